import type { JSX } from "preact";
import type { SpanView } from "../../../api/routes/archive.js";
import type { Mark } from "../../../store/archive/keep-marks.js";
import { linkTo } from "../address.js";
import { path, post, remove, usePolled } from "../api.js";
import { exactLocalTime } from "../format.js";
import { ActionButton } from "../forms/action-button.js";
import type { Field, Values } from "../forms/fields.js";
import { Form } from "../forms/form.js";
import { type Result, success } from "../forms/result.js";
import { Card, Table } from "./basics.js";

const NOTE: Field = { name: "note", label: "Note", placeholder: "Why it is kept" };

/** The spans of a standing recording that retention must not delete, and a form that adds the one that is shown. */
export function KeepMarks({ name, span }: { name: string; span: SpanView }): JSX.Element {
  const url = path`/api/archive/${name}/keep`;
  const { data: marks, refresh } = usePolled<Mark[]>(url, 20);
  const keep = async ({ note }: Values): Promise<Result> => {
    const { start, end } = await post<Mark>(url, {
      from: Math.floor(span.start),
      to: Math.ceil(span.end),
      note,
    });
    await refresh();
    return success(`${exactLocalTime(start)} to ${exactLocalTime(end)} is kept.`);
  };
  const release = async (id: string): Promise<Result> => {
    await remove(url + path`/${id}`);
    await refresh();
    return success("The span has been released.");
  };
  return (
    <Card title="Kept from deletion">
      <Form verb="Keep this span" fields={[NOTE]} submit={keep} />
      <Table heads={["From", "To", "Note", "Action"]} empty="Nothing is marked." isAwaited={!marks}>
        {(marks ?? []).map(({ id, start, end, note }) => (
          <tr key={id}>
            <td class="tight">
              <a href={linkTo("archive", name, { from: start, to: end })}>{exactLocalTime(start)}</a>
            </td>
            <td class="tight">{exactLocalTime(end)}</td>
            <td class="prose">{note}</td>
            <td class="actions">
              <ActionButton question="Let retention delete this span?" work={() => release(id)}>
                Release
              </ActionButton>
            </td>
          </tr>
        ))}
      </Table>
    </Card>
  );
}
