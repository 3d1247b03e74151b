import picomatch from "picomatch";

/** A glob may match any run of names in a path: `tracker` picks a whole block, and `pc` every signal of that name. */
export function nameMatcher(glob: string): (dottedName: string) => boolean {
  const matches = picomatch(`*.${glob}.*`, { bash: true, dot: true });
  return (name) => matches(`_.${name}._`);
}
