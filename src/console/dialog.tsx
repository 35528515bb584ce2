/** Asks once more before something is sent. It stays open, as it was filled in, if the plugin refuses. */
import type { ComponentChildren } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { messageOf } from "../network/errors.js";

export type Field = (name: string) => string;

interface Props {
  title: string;
  confirm: string;
  submit: (field: Field) => Promise<unknown>;
  close: () => void;
  children: ComponentChildren;
}

export function Dialog({ title, confirm, submit, close, children }: Props) {
  const dialog = useRef<HTMLDialogElement>(null);
  const [state, setState] = useState<{ busy?: boolean; refusal?: string }>({});
  useEffect(() => dialog.current?.showModal(), []);
  const send = (form: HTMLFormElement) => {
    const data = new FormData(form);
    setState({ busy: true });
    submit((name) => String(data.get(name) ?? "").trim()).then(
      () => dialog.current?.close(),
      (error) => setState({ refusal: messageOf(error) }),
    );
  };
  return (
    <dialog ref={dialog} onClose={close} aria-label={title}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          if (!state.busy) send(event.currentTarget);
        }}
      >
        <h2>{title}</h2>
        {children}
        {state.refusal && (
          <p role="alert">
            <b class="warn">Refused:</b> {state.refusal}
          </p>
        )}
        <div class="buttons">
          <button type="button" onClick={() => dialog.current?.close()}>
            Cancel
          </button>
          <button type="submit" class="primary" aria-busy={state.busy}>
            {confirm}
          </button>
        </div>
      </form>
    </dialog>
  );
}

export function WhenField() {
  return (
    <label>
      When, in local time; if empty, at once
      <input name="at" type="datetime-local" />
    </label>
  );
}

export const whenFrom = (field: Field): string | undefined =>
  field("at") ? new Date(field("at")).toISOString() : undefined;
