/** XML text to a tree without namespace prefixes. It declares no entities, so nothing is expanded or fetched. */
import { InputError, messageOf } from "../network/errors.js";
import { isRecord } from "./documents.js";
import { library } from "./libraries.js";
import { LIMITS } from "./schemas.js";

export interface Element {
  name: string;
  attributes: Record<string, string>;
  children: Element[];
  text: string;
}

export const isXml = (text: string): boolean => /^\s*<[?!\p{L}_]/u.test(text);

const MARKUP = /<!--|<!\[CDATA\[|<!ENTITY|<\/?[^\s!?<>"'][^<>"']*(?:(?:"[^<"]*"|'[^<']*')[^<>"']*){0,200}>/g;

/** Refuses entities and deep nesting, in one pass and before any parser sees them. */
export function checkXml(text: string, file: string): void {
  const markup = new RegExp(MARKUP);
  let depth = 0;
  for (let found = markup.exec(text); found; found = markup.exec(text)) {
    const [tag] = found;
    if (tag === "<!ENTITY")
      throw new InputError(`${file}: it declares entities, which are not read; save it without its DOCTYPE`);
    if (tag[1] === "!") {
      markup.lastIndex = text.indexOf(tag === "<!--" ? "-->" : "]]>", markup.lastIndex);
      if (markup.lastIndex < 0) return;
    } else if (tag[1] === "/") depth--;
    else if (!tag.endsWith("/>") && ++depth > LIMITS.nesting)
      throw new InputError(`${file}: it is nested more deeply than the limit of ${LIMITS.nesting}`);
  }
}

const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

/** Resolves character references and XML's own five entities. */
export const unescaped = (text: string): string =>
  text.replace(/&(?:(amp|lt|gt|quot|apos)|#(\d{1,7}|x[\da-fA-F]{1,6}));/g, (whole, name?: string, code?: string) =>
    name ? ENTITIES[name] : Number(`0${code}`) <= 0x10ffff ? String.fromCodePoint(Number(`0${code}`)) : whole,
  );

const listOf = (value: unknown) => (Array.isArray(value) ? value.filter(isRecord) : []);

function elementOf(name: string, content: unknown, attributes: unknown): Element {
  const pairs = Object.entries(isRecord(attributes) ? attributes : {});
  const element: Element = {
    name,
    attributes: Object.fromEntries(pairs.map(([key, value]) => [key.slice(1), unescaped(String(value))])),
    children: [],
    text: "",
  };
  for (const { ":@": own, ...item } of listOf(content)) {
    const [[key, value]] = Object.entries(item);
    if (key === "#text") element.text += unescaped(String(value));
    else if (key === "#cdata") element.text += listOf(value)[0]?.["#text"] ?? "";
    else element.children.push(elementOf(key, value, own));
  }
  element.text = element.text.trim();
  return element;
}

export function parseXml(source: string, file: string): Element {
  checkXml(source, file);
  const { XMLParser, XMLValidator } = library("fast-xml-parser");
  // The declaration must come first, and blank lines before it must still count.
  const text = source.replace(/^(\s+)(<\?xml[^>]*>)/, "$2$1");
  const valid = XMLValidator.validate(text);
  if (valid !== true)
    throw new InputError(`${file}: line ${valid.err.line}: not valid XML: ${valid.err.msg.slice(0, 200)}`);
  try {
    const parser = new XMLParser({
      preserveOrder: true,
      removeNSPrefix: true,
      ignoreAttributes: false,
      attributeNamePrefix: "@",
      ignorePiTags: true,
      ignoreDeclaration: true,
      cdataPropName: "#cdata",
      parseTagValue: false,
      trimValues: false,
      processEntities: false,
      jPath: false,
      maxNestedTags: LIMITS.nesting,
    });
    return elementOf("", parser.parse(text), {}).children[0];
  } catch (error) {
    throw new InputError(`${file}: not valid XML: ${messageOf(error)}`);
  }
}

export const childrenOf = ({ children }: Element, name: string): Element[] =>
  children.filter((child) => child.name === name);

/** The outermost elements of this name, at any depth. */
export const within = ({ children }: Element, name: string): Element[] =>
  children.flatMap((child) => (child.name === name ? [child] : within(child, name)));

/** As YANG data looks in JSON, except that every leaf is text and a list of one is that one. */
export function jsonShape({ children, text }: Element): unknown {
  if (children.length === 0) return text;
  const members = new Map<string, unknown[]>();
  for (const child of children) {
    const values = members.get(child.name) ?? [];
    members.set(child.name, values);
    values.push(jsonShape(child));
  }
  return Object.fromEntries([...members].map(([name, values]) => [name, values.length === 1 ? values[0] : values]));
}
