
const tip = document.getElementById("tip");
const words = (text) => (text ? text.split(" ") : []);
const clamp = (value, low, high) => Math.max(low, Math.min(value, high));
const box = (element) => element.getBoundingClientRect();
const MOST_CARDS = 2; // More than these are a list, without their rules.

let shownFor = null;
let isPinned = false; // A tap, a click or the keyboard opened it, so the mouse does not close it.

function hideDetails() {
  tip.hidden = true;
  shownFor = null;
  isPinned = false;
  for (const element of document.querySelectorAll(".lit")) element.classList.remove("lit");
}

// A bar, the expression, its end and its tags all name the same mark, and light up together.
function showDetails(target, pins) {
  hideDetails();
  if (!target) return;
  [shownFor, isPinned] = [target, pins];
  const variant = target.closest(".variant");
  const marks = [...new Set([target.closest(".end"), target].flatMap((each) => words(each?.dataset.marks)))];
  const lit = [...variant.querySelectorAll("[data-marks]")].filter((element) =>
    words(element.dataset.inside ?? element.dataset.marks).some((mark) => marks.includes(mark)),
  );
  for (const element of lit) element.classList.add("lit");
  const cards = marks.map((mark) => {
    const card = document.getElementById(variant.dataset.prefix + mark).cloneNode(true);
    card.removeAttribute("id");
    return card;
  });
  tip.replaceChildren(...cards);
  tip.classList.toggle("brief", cards.length > MOST_CARDS);
  tip.classList.toggle("pinned", pins);
  if (target.closest(".end") && cards.length > 1) {
    tip.prepend(Object.assign(document.createElement("p"), { textContent: "Here, in this order:" }));
  }
  tip.hidden = false;
  place(box(target), lit.map(box), box(target.closest(".listing")));
}

// Clear of the code if the window has room for that; else of the life; else next to the target.
function place(target, life, listing) {
  const gap = 8;
  const left = clamp(target.left, gap, document.documentElement.clientWidth - tip.offsetWidth - gap);
  tip.style.left = `${left + scrollX}px`;
  const height = tip.offsetHeight;
  const tops = [
    listing.bottom,
    Math.max(...life.map((each) => each.bottom)) + gap,
    Math.min(...life.map((each) => each.top)) - gap - height,
    target.bottom + gap,
    target.top - gap - height,
  ];
  const top = tops.find((each) => each >= 0 && each + height <= innerHeight) ?? gap;
  tip.style.top = `${top + scrollY}px`;
}

const markAt = (event) => event.target.closest?.("[data-marks]") ?? null;

// Only a mouse that moves counts: a page that scrolls under a resting one must not close the tip.
document.addEventListener("pointermove", (event) => {
  const target = markAt(event);
  if (event.pointerType !== "mouse" || target === shownFor || (isPinned && !target)) return;
  showDetails(target, false);
});
document.addEventListener("click", (event) => tip.contains(event.target) || showDetails(markAt(event), true));
document.addEventListener("focusin", (event) => tip.contains(event.target) || showDetails(markAt(event), true));
document.addEventListener("keydown", (event) => event.key === "Escape" && hideDetails());

const sections = [...document.querySelectorAll("section")];
const filter = document.getElementById("filter");

function applyFilter() {
  if (!filter) return;
  const wanted = filter.value.trim().toLowerCase();
  const entries = document.querySelectorAll("nav li");
  sections.forEach((section, index) => {
    const variant = section.querySelector(".variant:not([hidden])");
    const named = [section.querySelector("h2"), ...(variant?.querySelectorAll(".card h3") ?? [])];
    section.hidden = !variant || !named.some((each) => each.textContent.toLowerCase().includes(wanted));
    entries[index].hidden = section.hidden;
  });
  document.getElementById("no-match").hidden = !wanted || sections.some((each) => !each.hidden);
}

// The section that the reader is at stays where it is, whatever appears or goes above it.
function chooseRules(name) {
  hideDetails();
  const edge = box(document.querySelector("header")).bottom;
  const anchors = sections.map((each) => [each, box(each)]).filter(([, at]) => at.height && at.bottom > edge);
  for (const element of document.querySelectorAll("[data-choices]")) {
    const own = words(element.dataset.choices);
    element.hidden = own.length > 0 && !own.includes(name);
  }
  applyFilter();
  const [anchor, before] = anchors.find(([each]) => box(each).height) ?? [];
  if (anchor && scrollY > 0) scrollBy(0, box(anchor).top - before.top);
}

const rules = document.getElementById("rules");
if (rules) {
  rules.addEventListener("change", (event) => {
    chooseRules(event.target.value);
    remember({ rules: event.target.value });
  });
  const chosen = [...rules.elements].find((each) => each.value === choices.rules);
  if (chosen) {
    chosen.checked = true;
    chooseRules(chosen.value);
  }
  rules.hidden = false;
}
if (filter) {
  filter.addEventListener("input", applyFilter);
  filter.hidden = false;
  applyFilter();
}
