import type { Bits, Builder, RecordSignal } from "../../sim/hdl/index.ts";

/** A pipeline register for a record with a `valid` bit. The other fields are loaded only when that is set. */
export function stage<S extends RecordSignal & { readonly valid: Bits }>(m: Builder, name: string, input: S): S {
  const register = m.regLike<RecordSignal>(name, input, { reset: { valid: false } });
  const { valid, ...payload } = register;
  m.next(valid, input.valid);
  m.when(input.valid, () => m.next(payload, input));
  return register as S;
}

/** The record, valid only if `condition` holds as well. */
export function onlyIf<S extends { readonly valid: Bits }>(condition: Bits, record: S): S {
  return { ...record, valid: record.valid.and(condition) };
}
