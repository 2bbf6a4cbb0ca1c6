import type { JSX } from "preact";
import { ApiError, request } from "../api.js";
import type { Field, Values } from "../forms/fields.js";
import { Form } from "../forms/form.js";
import { type Result, success } from "../forms/result.js";
import { Card, Problem } from "../parts/basics.js";

const TOKEN: Field = {
  name: "token",
  label: "Token",
  type: "password",
  required: true,
  size: 28,
  refusals: /token/,
};
const SIGNED_OUT = "You are no longer signed in, so nothing is being shown. The token may have been changed.";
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

export function SignInPage({ wasSignedIn }: { wasSignedIn: boolean }): JSX.Element {
  return (
    <main>
      <h1>settop</h1>
      <Problem text={wasSignedIn ? SIGNED_OUT : undefined} />
      <Card title="This probe needs its token">
        <Form verb="Sign in" fields={[TOKEN]} submit={signIn} />
      </Card>
    </main>
  );
}
