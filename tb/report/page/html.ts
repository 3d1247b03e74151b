/** HTML in which text can only be text. */
export class Html {
  constructor(readonly markup: string) {}
}

export type Content = Html | string | number | undefined | readonly Content[];

/** Escapes whatever is put in, unless it is `Html` already. The template's own indentation is dropped. */
export function markup(parts: TemplateStringsArray, ...contents: Content[]): Html {
  return new Html(parts.map((part, index) => part.replace(/\n\s*/g, "") + markupOf(contents[index])).join(""));
}

function markupOf(content: Content): string {
  if (content instanceof Html) return content.markup;
  if (typeof content === "object") return content.map(markupOf).join("");
  return String(content ?? "").replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** `kind` is the table's class, by which the style sheet aligns its columns. */
export function htmlTable(
  kind: string,
  heading: readonly string[],
  rows: readonly (Html | readonly Content[])[],
): Html {
  const head = heading.length > 0 ? markup`<thead><tr>${heading.map((name) => markup`<th>${name}`)}<tbody>` : "";
  const body = rows.map((row) => (row instanceof Html ? row : markup`<tr>${cells(row)}`));
  return markup`<table class="${kind}">${head}${body}</table>`;
}

export function cells(contents: readonly Content[]): Html[] {
  return contents.map((content) => markup`<td>${content}`);
}

export function shortened(text: string, most: number): string {
  return text.length > most ? `${text.slice(0, most)}…` : text;
}
