import { closest } from "fastest-levenshtein";

/** Input that is refused. The message names the cause and the cure, and is all that the user should see. */
export class UsageError extends Error {
  override readonly name = "UsageError";
}

export function suggestion(given: string, choices: readonly string[]): string {
  return `Did you mean ${closest(given.toLowerCase(), [...choices])}?`;
}

const FILE_FAULTS: Partial<Record<string, string>> = {
  ENOENT: "there is no such file or folder",
  EISDIR: "it is a folder",
  ENOTDIR: "part of the path is not a folder",
  EEXIST: "part of the path is not a folder",
  EACCES: "permission is denied",
  EROFS: "the file system is read-only",
  ENOSPC: "the disk is full",
};

/** Runs a file operation, turning the system's refusal into a `UsageError`. */
export function withFile<T>(verb: "read" | "write", path: string, operation: () => T): T {
  try {
    return operation();
  } catch (error) {
    const { code, syscall, message } = error as NodeJS.ErrnoException;
    if (code === undefined || syscall === undefined) throw error;
    const cure = verb === "read" ? "Check the path." : "Choose another path.";
    throw new UsageError(`cannot ${verb} ${path}: ${FILE_FAULTS[code] ?? message}. ${cure}`);
  }
}
