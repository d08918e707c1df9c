"use strict";

const tip = document.getElementById("tip");
const words = (text) => (text ? text.split(" ") : []);
const clamp = (value, low, high) => Math.max(low, Math.min(value, high));

function hideDetails() {
  tip.hidden = true;
  for (const element of document.querySelectorAll(".lit")) element.classList.remove("lit");
}

// A bar, the expression, its end and its tags all name the same mark, and light up together.
function showDetails(event) {
  hideDetails();
  const target = event.target.closest("[data-marks]");
  if (!target) return;
  const variant = target.closest(".variant");
  const marks = [...new Set([target, target.closest(".end")].flatMap((each) => words(each?.dataset.marks)))];
  const lit = [...variant.querySelectorAll("[data-marks]")].filter((element) =>
    words(element.dataset.inside ?? element.dataset.marks).some((mark) => marks.includes(mark)),
  );
  for (const element of lit) element.classList.add("lit");
  tip.replaceChildren(
    ...marks.map((mark) => {
      const card = document.getElementById(variant.dataset.prefix + mark).cloneNode(true);
      card.removeAttribute("id");
      return card;
    }),
  );
  tip.hidden = false;
  const box = (element) => element.getBoundingClientRect();
  place(box(target), lit.map(box), box(target.closest(".listing")));
}

// Clear of the code if the window has room for that; else of the life; else next to the target.
function place(target, life, listing) {
  const gap = 8;
  const height = tip.offsetHeight;
  const tops = [
    listing.bottom,
    Math.max(...life.map((box) => box.bottom)) + gap,
    Math.min(...life.map((box) => box.top)) - gap - height,
    target.bottom + gap,
    target.top - gap - height,
  ];
  const top = tops.find((each) => each >= 0 && each + height <= innerHeight) ?? gap;
  const left = clamp(target.left, gap, document.documentElement.clientWidth - tip.offsetWidth - gap);
  tip.style.top = `${top + scrollY}px`;
  tip.style.left = `${left + scrollX}px`;
}

function chooseRules(name) {
  hideDetails();
  for (const variant of document.querySelectorAll(".variant")) {
    const choices = words(variant.dataset.choices);
    variant.hidden = choices.length > 0 && !choices.includes(name);
  }
}

function setUpTheme(button) {
  const root = document.documentElement;
  const system = matchMedia("(prefers-color-scheme: dark)");
  const isDark = () => (root.dataset.theme ? root.dataset.theme === "dark" : system.matches);
  const label = () => (button.textContent = isDark() ? "Light" : "Dark");
  button.addEventListener("click", () => {
    root.dataset.theme = isDark() ? "light" : "dark";
    label();
  });
  system.addEventListener("change", label);
  label();
  button.hidden = false;
}

document.addEventListener("pointerover", showDetails);
document.addEventListener("focusin", showDetails);
document.addEventListener("focusout", hideDetails);
document.addEventListener("keydown", (event) => event.key === "Escape" && hideDetails());
setUpTheme(document.getElementById("theme"));

const rules = document.getElementById("rules");
if (rules) {
  rules.addEventListener("change", (event) => chooseRules(event.target.value));
  rules.hidden = false;
}
