// Writes a program's fused stages as one WGSL function. Scalars stay in registers; a lane's threads share its loops.
import { fuse, type Loop, type Stage } from "../../tensor/fusion.js";
import { type BinaryName, SCALAR, sizeOf, type UnaryName } from "../../tensor/operations.js";
import type { Program } from "../../tensor/program.js";
import type { Inputs, Scheduled } from "./inputs.js";
import { Places, type Variables } from "./places.js";

export interface Emitted {
  readonly body: string;
  /** The words of work space that it needs, with the variables. */
  readonly workSize: number;
  /** Roughly how long one run keeps each thread busy, in memory accesses. */
  readonly effort: number;
}

const UNARY: Record<UnaryName, string> = {
  exp: "boundedExp",
  expm1: "expm1",
  log: "accurateLog",
  log1p: "log1p",
  sqrt: "sqrt",
  inverseSqrt: "inverseSqrt",
  floor: "floor",
};

const BINARY: Record<BinaryName, (left: string, right: string) => string> = {
  add: (left, right) => `${left} + ${right}`,
  subtract: (left, right) => `${left} - ${right}`,
  multiply: (left, right) => `${left} * ${right}`,
  divide: (left, right) => `${left} / ${right}`,
  min: (left, right) => `min(${left}, ${right})`,
  max: (left, right) => `max(${left}, ${right})`,
  less: (left, right) => `f32(${left} < ${right})`,
};

/** Efforts, as numbers of memory accesses. */
const ARITHMETIC = 0.1;
const BARRIER = 10;

/** WGSL refuses a literal that float32 cannot hold. */
const literal = (value: number) => `${Math.fround(Math.max(-3e38, Math.min(3e38, value))).toExponential()}f`;

export function emitProgram(program: Program, variables: Variables, inputs: Inputs, team: number): Emitted {
  return new Emitter(program, variables, inputs, team).emit();
}

/** Instruction 7 is `s7` if it is a scalar, and its entry within a loop is `v7`. Input 3 starts at `at3`. */
class Emitter {
  private readonly stages: readonly Stage[];
  private readonly places: Places;
  private readonly lines: string[] = [];
  private readonly located = new Set<number>();
  private effort = 0;

  constructor(
    private readonly program: Program,
    private readonly variables: Variables,
    private readonly inputs: Inputs,
    private readonly team: number,
  ) {
    this.stages = fuse(program);
    this.places = new Places(program, this.stages, variables);
  }

  emit(): Emitted {
    this.program.instructions.forEach(({ operation, length }, index) => {
      if (length === SCALAR && operation.kind === "variable") this.lines.push(`let s${index} = ${operation.name};`);
    });
    for (const stage of this.stages) {
      if (stage.kind === "loop") this.loop(stage);
      else if (stage.kind === "whole") this.whole(stage.instruction);
      else for (const index of stage.body) this.scalar(index);
    }
    this.writeOutputs();
    return { body: this.lines.join("\n  "), workSize: this.places.end, effort: this.effort };
  }

  private sync(): void {
    this.lines.push("sync();");
    this.effort += BARRIER;
  }

  private locate(input: number): string {
    if (!this.located.has(input)) this.lines.push(`let at${input} = inputs[${input}];`);
    this.located.add(input);
    return `at${input}`;
  }

  /** Where a vector is in the work space, unless it is part of an input. */
  private workAddress(index: number): number | undefined {
    const { operation } = this.program.instructions[this.places.rootOf(index).root];
    return operation.kind === "data" ? undefined : this.places.addressOf(index);
  }

  /** An entry of a vector in memory. */
  private entry(index: number, offset: string): string {
    const { root, start } = this.places.rootOf(index);
    const { operation } = this.program.instructions[root];
    return operation.kind === "data"
      ? `datum(${this.locate(this.inputs.vector(operation.source))} + ${start}u + ${offset})`
      : `load(${this.places.addressOf(index)}u + ${offset})`;
  }

  private forEach(length: number, statements: readonly string[], accesses: number): void {
    this.lines.push(`for (var i = member; i < ${length}u; i += TEAM) {`, ...statements.map((line) => `  ${line}`), "}");
    this.effort += Math.ceil(length / this.team) * (accesses + ARITHMETIC * statements.length);
  }

  /** Says whether there was anything to do. */
  private copy(index: number, address: number): boolean {
    const { length } = this.program.instructions[index];
    if (length === SCALAR) this.lines.push(`if (member == 0u) { store(${address}u, s${index}); }`);
    else if (this.workAddress(index) === address) return false;
    else this.forEach(length, [`store(${address}u + i, ${this.entry(index, "i")});`], 2);
    return true;
  }

  private copied(index: number): number {
    const address = this.places.allocate(this.program.instructions[index].length);
    this.copy(index, address);
    this.sync();
    return address;
  }

  private scheduleAt({ input, words, passes }: Scheduled): string {
    this.effort += (1.5 * words) / this.team + 4 * BARRIER * passes;
    return this.locate(input);
  }

  private arithmetic(index: number, read: (operand: number) => string): string {
    const { operation, operands } = this.program.instructions[index];
    if (operation.kind === "unary") return `${UNARY[operation.name]}(${read(operands[0])})`;
    if (operation.kind === "binary") return BINARY[operation.name](read(operands[0]), read(operands[1]));
    if (operation.kind === "broadcast") return read(operands[0]);
    throw new Error(`A ${operation.kind} is not arithmetic.`);
  }

  private scalar(index: number): void {
    const { instructions } = this.program;
    const { operation, operands } = instructions[index];
    let value: string;
    if (operation.kind === "constant") value = literal(operation.value);
    else if (operation.kind === "slice") value = this.entry(operands[0], `${operation.start}u`);
    else if (operation.kind === "take") {
      // The second bound holds even if the index is NaN.
      const last = instructions[operands[0]].length - 1;
      value = this.entry(operands[0], `min(u32(clamp(s${operands[1]}, 0.0, ${last}.0)), ${last}u)`);
    } else value = this.arithmetic(index, (operand) => `s${operand}`);
    this.lines.push(`let s${index} = ${value};`);
    this.effort += ARITHMETIC;
  }

  private whole(index: number): void {
    const { instructions } = this.program;
    const { operation, operands } = instructions[index];
    const result = this.places.addressOf(index);
    let end = result;
    const copies = operands.map((operand) => {
      const start = end;
      end += sizeOf(instructions[operand].length);
      return this.copy(operand, start);
    });
    if (copies.includes(true)) this.sync();
    if (operation.kind !== "solve") return;
    const schedule = this.scheduleAt(this.inputs.solve(operation.source, operation.transposed));
    this.lines.push(`applyRows(${schedule}, ${result}u, ${result}u, true);`);
  }

  /** A lone thread takes each row as the loop reaches it. A team works out all rows first, to share the long ones. */
  private product(index: number, scheduled: Scheduled): string {
    const { operands, length } = this.program.instructions[index];
    const vector = this.workAddress(operands[0]) ?? this.copied(operands[0]);
    const schedule = this.scheduleAt(scheduled);
    if (this.team === 1) return `rowSum(${schedule}, i, ${vector}u, 0u, 1u)`;
    const rows = this.places.allocate(length);
    this.lines.push(`applyRows(${schedule}, ${vector}u, ${rows}u, false);`);
    return `load(${rows}u + i)`;
  }

  private loop({ length, body, stores, sums }: Loop): void {
    const { instructions } = this.program;
    const statements: string[] = [];
    const known = new Set(body);
    const read = (index: number): string => {
      if (instructions[index].length === SCALAR) return `s${index}`;
      if (!known.has(index)) statements.push(`let v${index} = ${this.entry(index, "i")};`);
      known.add(index);
      return `v${index}`;
    };
    for (const index of body) {
      const { operation } = instructions[index];
      const value =
        operation.kind === "product"
          ? this.product(index, this.inputs.product(operation.source, operation.transposed))
          : this.arithmetic(index, read);
      statements.push(`let v${index} = ${value};`);
    }
    for (const index of sums) {
      const term = read(instructions[index].operands[0]);
      this.lines.push(`var part${index} = 0.0;`);
      statements.push(`part${index} += ${term};`);
    }
    // Stores come last, as one may replace an entry that the body reads.
    for (const index of stores) statements.push(`store(${this.places.addressOf(index)}u + i, v${index});`);
    // Other threads may still be reading a variable's entries as scalars.
    if (stores.some((index) => this.places.addressOf(index) < this.variables.end)) this.sync();
    this.forEach(length, statements, known.size - body.length + stores.length);
    if (stores.length > 0) this.sync();

    for (let first = 0; first < sums.length; first += 4) {
      const four = sums.slice(first, first + 4);
      const parts = [0, 1, 2, 3].map((place) => (place < four.length ? `part${four[place]}` : "0.0"));
      this.lines.push(`let sums${four[0]} = teamSum(vec4f(${parts.join(", ")}));`);
      this.lines.push(...four.map((index, place) => `let s${index} = sums${four[0]}[${place}];`));
      this.effort += 2 * BARRIER;
    }
  }

  private writeOutputs(): void {
    const { instructions, outputs } = this.program;
    const late: { from: number; to: number; length: number }[] = [];
    for (const [name, index] of Object.entries(outputs)) {
      const { length } = instructions[index];
      const to = this.variables.addresses[name];
      if (length === SCALAR) this.lines.push(`${name} = s${index};`);
      else if (this.workAddress(index) !== to) {
        // An output may lie in a variable that another output overwrites.
        const address = this.workAddress(index) ?? 0;
        late.push({ from: address < this.variables.end ? this.copied(index) : address, to, length });
      }
    }
    if (late.length > 0) this.sync();
    for (const { from, to, length } of late) this.forEach(length, [`store(${to}u + i, load(${from}u + i));`], 2);
    this.sync();
  }
}
