// Decides where everything lives in WebAssembly memory, and fills it.
//
// Fixed addresses hold variables, work vectors and shared data. Data that vary by candidate sit in one bundle a
// candidate, so choosing a candidate writes one pointer. Packed matrices come last and are reached through pointers,
// which keeps their sizes out of the code: one module serves any data of the same shape.
import { type Code, i32, ORIGIN } from "../../../kernels/instructions.js";
import type { Source } from "../../tensor/operations.js";

/** An offset from the start of memory, or from the chosen bundle of a slot. */
export interface Place {
  readonly slot?: number;
  readonly offset: number;
}

interface Entry {
  readonly place: Place;
  readonly contents: readonly Uint8Array[];
  readonly byPointer: boolean;
}

interface Slot {
  /** The address of the pointer to the chosen bundle. */
  readonly pointer: number;
  readonly candidates: number;
  bundleBytes: number;
}

export interface Image {
  readonly memory: WebAssembly.Memory;
  select(candidates: ArrayLike<number>): void;
}

const PAGE_BYTES = 65_536;
/** Pointers are compared and stored as 32-bit words. */
const MOST_BYTES = 2 ** 32 - PAGE_BYTES;

/** Whole pairs of float64s, so that a loop over a vector of odd length may touch one entry too many. */
const aligned = (bytes: number) => 16 * Math.ceil(bytes / 16);

export class Layout {
  private fixedBytes = 0;
  private readonly slots = new Map<number, Slot>();
  private readonly entries = new Map<object, Map<string, Entry>>();

  allocate(bytes: number): number {
    const address = this.fixedBytes;
    this.fixedBytes += aligned(bytes);
    return address;
  }

  vector(source: Source<Float64Array>): Place {
    return this.enter(
      source,
      "vector",
      false,
      (values) => new Uint8Array(values.buffer, values.byteOffset, values.byteLength),
    );
  }

  /** The place of a pointer to a matrix in the named form. */
  packed<Matrix>(source: Source<Matrix>, form: string, pack: (matrix: Matrix) => Uint8Array): Place {
    return this.enter(source, form, true, pack);
  }

  /** Code for the address that a place's offset counts from. */
  base({ slot }: Pick<Place, "slot">): Code {
    const found = slot === undefined ? undefined : this.slots.get(slot);
    return found ? i32.load(ORIGIN, found.pointer) : ORIGIN;
  }

  private enter<Value>(
    source: Source<Value>,
    form: string,
    byPointer: boolean,
    encode: (value: Value) => Uint8Array,
  ): Place {
    const forms = this.entries.get(source) ?? new Map<string, Entry>();
    this.entries.set(source, forms);
    const known = forms.get(form);
    if (known) return known.place;

    const contents = source.variants.map(encode);
    const bytes = byPointer ? 4 : contents[0].length;
    let place: Place;
    if (contents.length === 1) place = { offset: this.allocate(bytes) };
    else {
      const slot = this.slots.get(source.slot) ?? {
        pointer: this.allocate(4),
        candidates: contents.length,
        bundleBytes: 0,
      };
      if (slot.candidates !== contents.length)
        throw new Error("Data in one slot differ in their number of candidates.");
      this.slots.set(source.slot, slot);
      place = { slot: source.slot, offset: slot.bundleBytes };
      slot.bundleBytes += aligned(bytes);
    }
    forms.set(form, { place, contents, byPointer });
    return place;
  }

  /** Creates the memory, once all the code has been written. */
  load(constants: ReadonlyMap<number | bigint, number>): Image {
    const slots = [...this.slots].map(([index, slot]) => ({
      ...slot,
      index,
      first: this.allocate(slot.candidates * slot.bundleBytes),
    }));
    const entries = [...this.entries.values()].flatMap((forms) => [...forms.values()]);
    const writes = entries.flatMap(({ place, contents, byPointer }) => {
      const slot = slots.find(({ index }) => index === place.slot);
      return contents.map((content, candidate) => {
        const address = place.offset + (slot ? slot.first + candidate * slot.bundleBytes : 0);
        return { content, address, target: byPointer ? this.allocate(content.length) : address };
      });
    });
    if (this.fixedBytes > MOST_BYTES) {
      throw new Error("This model needs more than the 4 GB that WebAssembly can address. Use fewer candidates.");
    }

    const memory = new WebAssembly.Memory({ initial: Math.floor(this.fixedBytes / PAGE_BYTES) + 2 });
    const [bytes, words] = [new Uint8Array(memory.buffer), new Uint32Array(memory.buffer)];
    const view = new DataView(memory.buffer);
    for (const [value, address] of constants) {
      if (typeof value === "bigint") view.setBigInt64(address, value, true);
      else view.setFloat64(address, value, true);
    }
    for (const { content, address, target } of writes) {
      bytes.set(content, target);
      if (target !== address) words[address / 4] = target;
    }
    this.entries.clear();
    const select = (candidates: ArrayLike<number>) => {
      for (const slot of slots) words[slot.pointer / 4] = slot.first + (candidates[slot.index] ?? 0) * slot.bundleBytes;
    };
    select([]);
    return { memory, select };
  }
}
