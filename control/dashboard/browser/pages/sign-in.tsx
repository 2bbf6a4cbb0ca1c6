import type { JSX } from "preact";
import { request, useAction } from "../api.js";
import { Card, Form, Problem } from "../parts/basics.js";

async function signIn(token: string): Promise<void> {
  const headers = { authorization: `Bearer ${encodeURIComponent(token.trim())}` };
  await request("/api/session", { method: "POST", headers }).catch(() => {
    throw new Error("The probe did not take that token.");
  });
}

export function SignInPage({ done }: { done: () => void }): JSX.Element {
  const [act, problem] = useAction(done);
  return (
    <Card title="This probe needs its token">
      <Form submit={({ token }) => act(signIn(token))}>
        <label>
          Token <input name="token" type="password" autocomplete="current-password" required autofocus />
        </label>
        <button>Sign in</button>
      </Form>
      <Problem text={problem} />
    </Card>
  );
}
