
const element = (id) => document.getElementById(id);
const make = (tag, textContent, className = "") => Object.assign(document.createElement(tag), { textContent, className });
const steps = JSON.parse(element("steps").textContent);
const files = [...document.querySelectorAll(".file")].map((file) => [...file.querySelectorAll(".row")]);
const HUES = { create: "hue3", assign: "hue3", move: "hue4", copy: "hue0", drop: "hue5", print: "hue2" };
const ENDS = ["move", "drop", "end"];
const MOST_VALUES = 40; // The run follows the changes of no more than these.
let position = 0;

// The live values after a step, oldest first, by their storage. What ends at that step is still there.
function valuesAt(last) {
  const live = new Map();
  const newest = new Map(); // By thread, the depth of its last step.
  for (let index = 0; index <= last; index++) {
    const step = steps[index];
    if (!step.frame) continue;
    const [thread, depth] = step.frame;
    // A panic ends values without a destructor unseen.
    if (depth < newest.get(thread)) {
      for (const [storage, { frame }] of live) if (frame[0] === thread && frame[1] > depth) live.delete(storage);
    }
    newest.set(thread, depth);
    const known = live.get(step.storage);
    if (step.storage && step.whole && (step.action === "create" || step.action === "assign")) {
      live.set(step.storage, { ...step, parts: [] });
    } else if (known && ENDS.includes(step.action) && step.whole) {
      if (index < last) live.delete(step.storage);
      else known.isGone = true;
    } else if (known && ENDS.includes(step.action) && !step.replaced) {
      known.parts = [...known.parts, step.name];
    } else if (known && step.action === "assign") {
      known.parts = known.parts.filter((name) => name !== step.name);
    }
    for (const storage of step.over) live.delete(storage);
    for (const [storage, value] of step.changed) if (live.has(storage)) live.get(storage).value = value;
  }
  return steps[last].action === "finish" ? [] : [...live.values()];
}

function showValues(step) {
  const values = valuesAt(position);
  const rows = values.length > MOST_VALUES ? [make("p", `${values.length - MOST_VALUES} older values are left out`)] : [];
  const hasThreads = values.some((each) => each.frame[0] !== values[0].frame[0]);
  let frame = "";
  for (const each of values.slice(-MOST_VALUES)) {
    if (frame !== String(each.frame)) rows.push(make("h3", each.frame[2] + (hasThreads ? `, in ${each.frame[0]}` : "")));
    frame = String(each.frame);
    const row = make("p", "", each.storage === step.storage ? `current${each.isGone ? " gone" : ""}` : "");
    const value = each.parts.length ? `, without ${each.parts.join(", ")}` : each.value ? ` = ${each.value}` : "";
    row.append(make("b", each.name.replaceAll("`", "")), make("i", `: ${each.type}`), value);
    rows.push(row);
  }
  element("values").lastElementChild.replaceChildren(...rows);
  reveal(element("values").querySelector(".current"));
}

function showOutput() {
  const pieces = steps.slice(0, position + 1).flatMap((step, index) =>
    (step.output ?? []).map(([stream, text]) => make("span", text, stream + (index === position ? " current" : ""))),
  );
  element("output").querySelector("pre").replaceChildren(...pieces);
  for (const message of document.querySelectorAll(".message")) message.hidden = position < steps.length - 1;
  element("output").scrollTop = element("output").scrollHeight;
}

function showSource(step) {
  for (const row of document.querySelectorAll(".row.current")) row.classList.remove("current");
  CSS.highlights?.delete("current");
  if (!step.at) return;
  const [file, line, start, end] = step.at;
  const row = files[file][line - 1];
  row.classList.add("current");
  reveal(row);
  const range = new Range();
  const texts = document.createTreeWalker(row.querySelector("code"), NodeFilter.SHOW_TEXT);
  for (let text, seen = 0; (text = texts.nextNode()) && seen < end; seen += text.length) {
    if (seen <= start) range.setStart(text, Math.min(start - seen, text.length));
    range.setEnd(text, Math.min(end - seen, text.length));
  }
  CSS.highlights?.set("current", new Highlight(range));
}

// Only its own panel scrolls, and not the page or a notebook around it.
function reveal(target) {
  const panel = target?.closest("section");
  if (!panel) return;
  const top = target.offsetTop - panel.scrollTop;
  if (top < 30 || top + target.offsetHeight > panel.clientHeight) panel.scrollTop = target.offsetTop - panel.clientHeight / 2;
}

function go(wanted) {
  position = Math.max(0, Math.min(wanted, steps.length - 1));
  const step = steps[position];
  document.querySelector("main").className = HUES[step.action] ?? "plain";
  element("action").textContent = step.action;
  element("what").replaceChildren(...step.text.split("`").map((part, index) => (index % 2 ? make("code", part) : part)));
  element("count").textContent = `${position + 1} of ${steps.length}`;
  element("slider").value = position;
  element("first").disabled = element("back").disabled = position === 0;
  element("last").disabled = element("next").disabled = position === steps.length - 1;
  showSource(step);
  showValues(step);
  showOutput();
  remember({ position });
}

// The next step on that line, or failing that the first.
function runTo(row) {
  const isThere = ({ at }) => at && files[at[0]][at[1] - 1] === row;
  const later = steps.findIndex((step, index) => index > position && isThere(step));
  const found = later >= 0 ? later : steps.findIndex(isThere);
  if (found >= 0) go(found);
}

const KEYS = { ArrowLeft: "back", ArrowRight: "next", Home: "first", End: "last" };
const MOVES = { first: () => 0, back: () => position - 1, next: () => position + 1, last: () => Infinity };
for (const [id, target] of Object.entries(MOVES)) element(id).addEventListener("click", () => go(target()));
element("slider").addEventListener("input", (event) => go(Number(event.target.value)));
element("source").addEventListener("click", (event) => getSelection().isCollapsed && runTo(event.target.closest(".row")));
document.addEventListener("keydown", (event) => {
  if (!(event.key in KEYS) || event.target === element("slider") || event.altKey || event.metaKey) return;
  event.preventDefault();
  go(MOVES[KEYS[event.key]]());
});
element("slider").max = steps.length - 1;
for (const id of ["controls", "now", "values"]) element(id).hidden = false;
go(choices.position ?? 0);
