import type { JSX } from "preact";
import { ApiError, request } from "../api.js";
import type { Field, Values } from "../forms/fields.js";
import { Form } from "../forms/form.js";
import { type Result, success } from "../forms/result.js";
import { Card } from "../parts/basics.js";

const TOKEN: Field = {
  name: "token",
  label: "Token",
  type: "password",
  required: true,
  size: 28,
  refusals: /token/,
};
const REFUSED = [401, 403];

async function signIn({ token = "" }: Values): Promise<Result> {
  const headers = { authorization: `Bearer ${encodeURIComponent(token)}` };
  await request("/api/session", { method: "POST", headers }).catch((error: unknown) => {
    throw REFUSED.includes((error as ApiError).status)
      ? new ApiError(401, "The probe did not take that token.")
      : error;
  });
  location.reload();
  return success("You are signed in.");
}

export function SignInPage(): JSX.Element {
  return (
    <main>
      <h1>settop</h1>
      <Card title="This probe needs its token">
        <Form verb="Sign in" fields={[TOKEN]} submit={signIn} />
      </Card>
    </main>
  );
}
