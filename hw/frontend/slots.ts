/**
 * A tracker may keep several paths of a warp in flight, each in a slot. To the front end, the scoreboard and the units
 * that take more than one issue, each slot is a warp of its own: a virtual warp. With one slot, the two are the same.
 */
import { Lanes, block, concat, indexWidth, mux, constant, type Bits } from "../../sim/hdl/index.ts";
import { warpSet } from "../lib/warp-set.ts";
import { Instruction, Issued, Slot, SlotLanes, SomeWarp, WarpSet, type Shape } from "../types.ts";

export function virtualShape<S extends Shape>(shape: S): S {
  return { ...shape, warps: shape.warps * (shape.slots ?? 1) };
}

export function realShape<S extends Shape>(virtual: S): S {
  return { ...virtual, warps: virtual.warps / (virtual.slots ?? 1) };
}

export function toVirtual<R extends Record<"warp" | "slot", Bits>>(record: R): R {
  return { ...record, warp: concat(record.slot, record.warp) };
}

export function realWarp({ warps }: Shape, virtualWarp: Bits): Bits {
  return virtualWarp.truncate(indexWidth(warps));
}

export function toReal<R extends { readonly warp: Bits }>(shape: Shape, record: R): R {
  return { ...record, warp: realWarp(shape, record.warp) };
}

/** The warps that have a slot in `virtualWarps`. */
export function inAnySlot(shape: Shape, virtualWarps: Bits): Bits {
  return bySlot(shape, virtualWarps).reduce((some, others) => some.or(others));
}

function bySlot({ warps, slots = 1 }: Shape, virtualWarps: Bits): Bits[] {
  return Array.from({ length: slots }, (_, slot) => virtualWarps.slice(warps * (slot + 1) - 1, warps * slot));
}

/** The second half of stage 4: the ready slots of the granted warp take turns. */
export const slotPicker = block(
  "slot_picker",
  (shape: Shape) => {
    const virtual = virtualShape(shape);
    return {
      inputs: {
        ready: WarpSet(virtual),
        occupants: Lanes(virtual.warps, SlotLanes(shape)),
        grant: SomeWarp(shape),
        /** What was in the slot that was granted in the last cycle. */
        taken: Instruction(virtual),
      },
      outputs: { readyWarps: WarpSet(shape), slotGrant: SomeWarp(virtual), issued: Issued(shape) },
    };
  },
  (m, { ready, occupants, grant, taken }, shape) => {
    const { slots = 1 } = shape;
    if (slots === 1) return { readyWarps: ready, slotGrant: grant, issued: { ...taken, slot: 0, checked: 0 } };

    const last = m.reg("last", Lanes(shape.warps, Slot(shape)));
    const candidates = concat(
      ...bySlot(shape, ready)
        .map((warps) => warps.bit(grant.warp))
        .toReversed(),
    );
    const later = candidates.and(constant(-2, slots).shl(last.at(grant.warp)));
    const slot = mux(later.any(), later, candidates).lowestSet();
    m.when(grant.valid, () => m.nextAt(last, grant.warp, slot));

    const slotGrant = toVirtual({ ...grant, slot });
    const issued = { ...toReal(shape, taken), ...m.delay("picked", { slot, checked: occupants.at(slotGrant.warp) }) };
    // A warp is never in two adjacent stages, whichever slots they come from.
    return { readyWarps: inAnySlot(shape, ready).andNot(warpSet(shape, issued)), slotGrant, issued };
  },
);
