/** The error that means "fix your input", as opposed to a defect. Its message names the place and the cause. */
export class InputError extends Error {
  override name = "InputError";
}

/** The journal cannot be read or written. */
export class JournalError extends Error {
  override name = "JournalError";
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** Joins the first few items and counts the rest. */
export function someOf(items: readonly string[], most = 5, separator = ", "): string {
  const rest = items.length > most ? [`and ${items.length - most} more`] : [];
  return [...items.slice(0, most), ...rest].join(separator);
}
