/** The part of XPath that our `must` statements use: child paths, literals, comparisons, and a little arithmetic. */

type Value = string | number | boolean | undefined;
type Expression = (context: unknown) => Value;
type Operator = (a: Value, b: Value) => Value;

/** As in XPath, a comparison with a node that is absent is false. */
const comparing =
  (test: (a: string | number, b: string | number) => boolean): Operator =>
  (a, b) => {
    if (a === undefined || b === undefined) return false;
    return typeof a === "number" || typeof b === "number" ? test(Number(a), Number(b)) : test(String(a), String(b));
  };

/** From the loosest binding to the tightest. */
const LEVELS: Record<string, Operator>[] = [
  { or: (a, b) => Boolean(a || b) },
  { and: (a, b) => Boolean(a && b) },
  { "=": comparing((a, b) => a === b), "!=": comparing((a, b) => a !== b) },
  { ">": (a, b) => Number(a) > Number(b), "<": (a, b) => Number(a) < Number(b) },
  { "+": (a, b) => Number(a) + Number(b), "-": (a, b) => Number(a) - Number(b) },
  { mod: (a, b) => Number(a) % Number(b) },
];

export function descend(context: unknown, path: string): unknown {
  const child = (value: unknown, name: string) =>
    typeof value === "object" && value !== null && Object.hasOwn(value, name) ? Reflect.get(value, name) : undefined;
  return path.split("/").reduce(child, context);
}

export function compileCondition(text: string): (context: unknown) => boolean {
  const tokens: string[] = text.match(/'[^']*'|[a-z][\w/-]*|\d+|!=|\S/g) ?? [];
  const unsupported = () => new Error(`the checker cannot enforce must "${text}"`);

  function operand(): Expression {
    const token = tokens.shift() ?? "";
    if (/^'.*'$/.test(token)) return () => token.slice(1, -1);
    if (/^\d/.test(token)) return () => Number(token);
    if (/^[a-z]/.test(token)) {
      return (context) => {
        const value = descend(context, token);
        return typeof value === "object" ? true : value === undefined ? undefined : String(value);
      };
    }
    if (token !== "(") throw unsupported();
    const inner = expression(0);
    if (tokens.shift() !== ")") throw unsupported();
    return inner;
  }

  function expression(level: number): Expression {
    if (level === LEVELS.length) return operand();
    let result = expression(level + 1);
    while (Object.hasOwn(LEVELS[level], tokens[0] ?? "")) {
      const [left, operator, right] = [result, LEVELS[level][tokens.shift() ?? ""], expression(level + 1)];
      result = (context) => operator(left(context), right(context));
    }
    return result;
  }

  const whole = expression(0);
  if (tokens.length > 0) throw unsupported();
  return (context) => Boolean(whole(context));
}
