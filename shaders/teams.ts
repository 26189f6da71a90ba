// The two ways to give threads to lanes, behind one set of WGSL functions, so that all other code serves both.
//
// - `claim` finds this thread's lane, and says whether it is one of the first `count`.
// - `sync` makes what the lane's threads have stored visible to all of them.
// - `agreed` marks a value as the same in all of them, which WGSL demands of any branch around a barrier.
// - `teamSum` adds up their partial sums.
// - `applyRows` runs a schedule (src/backends/webgpu/schedule.ts): a product, or a solve in place.

/** Added to the column of a row's first entry, to have the vector's value there subtracted from the later ones. */
export const CENTRE_MARK = 2 ** 31;

const ROWS = /* wgsl */ `
// Every stride-th term of a task's row, from the first-th on, times the vector at input.
fn rowSum(schedule: u32, task: u32, input: u32, first: u32, stride: u32) -> f32 {
  let bounds = schedule + 3u + 2u * task;
  let end = schedule + word(bounds + 2u);
  var total = 0.0;
  var centre = 0.0;
  for (var entry = schedule + word(bounds) + 2u * first; entry < end; entry += 2u * stride) {
    let column = word(entry);
    let value = load(input + column % ${CENTRE_MARK}u);
    total += datum(entry + 1u) * (value - centre);
    centre = select(centre, value, column >= ${CENTRE_MARK}u);
  }
  return total;
}

fn finishRow(schedule: u32, task: u32, output: u32, solving: bool, total: f32) {
  let row = output + word(schedule + 2u + 2u * task);
  if (solving) { store(row, load(row) - total); } else { store(row, total); }
}
`;

/** A thread a lane. */
export const ALONE = /* wgsl */ `${ROWS}
fn claim(group: u32, thread: u32, count: u32) -> bool {
  lane = group * ABREAST + thread;
  return lane < count;
}

fn sync() {}

fn agreed(value: u32) -> u32 {
  return value;
}

fn teamSum(part: vec4f) -> vec4f {
  return part;
}

fn applyRows(schedule: u32, input: u32, output: u32, solving: bool) {
  let tasks = word(schedule + word(schedule) + 1u);
  for (var task = 0u; task < tasks; task++) {
    finishRow(schedule, task, output, solving, rowSum(schedule, task, input, 0u, 1u));
  }
}
`;

/** A workgroup a lane, with its threads across the areas. Each thread computes every scalar for itself. */
export const TOGETHER = /* wgsl */ `${ROWS}
// About the square root of TEAM, so that two short loops add up all the parts.
const SQUADS = 1u << (firstLeadingBit(TEAM) / 2u);
var<workgroup> parts: array<vec4f, TEAM>;
var<workgroup> subtotals: array<vec4f, SQUADS>;
var<workgroup> rowParts: array<f32, TEAM>;
var<workgroup> announced: u32;

fn claim(group: u32, thread: u32, count: u32) -> bool {
  lane = group;
  member = thread;
  return group < count;
}

fn sync() {
  storageBarrier();
}

fn agreed(value: u32) -> u32 {
  if (member == 0u) { announced = value; }
  return workgroupUniformLoad(&announced);
}

fn teamSum(part: vec4f) -> vec4f {
  parts[member] = part;
  workgroupBarrier();
  if (member < SQUADS) {
    var subtotal = vec4f();
    for (var other = member; other < TEAM; other += SQUADS) { subtotal += parts[other]; }
    subtotals[member] = subtotal;
  }
  workgroupBarrier();
  var total = vec4f();
  for (var squad = 0u; squad < SQUADS; squad++) { total += subtotals[squad]; }
  return total;
}

fn applyRows(address: u32, input: u32, output: u32, solving: bool) {
  let schedule = agreed(address);
  let passes = schedule + word(schedule);
  var begun = 0u;
  for (var index = 0u; index < word(schedule + 1u); index++) {
    let width = word(passes + 2u * index);
    let end = word(passes + 2u * index + 1u);
    if (width == 1u) {
      for (var task = begun + member; task < end; task += TEAM) {
        finishRow(schedule, task, output, solving, rowSum(schedule, task, input, 0u, 1u));
      }
    } else {
      let task = begun + member / width;
      if (task < end) { rowParts[member] = rowSum(schedule, task, input, member % width, width); }
      workgroupBarrier();
      if (task < end && member % width == 0u) {
        var total = 0.0;
        for (var other = member; other < member + width; other++) { total += rowParts[other]; }
        finishRow(schedule, task, output, solving, total);
      }
      workgroupBarrier();
    }
    sync();
    begun = end;
  }
}
`;
