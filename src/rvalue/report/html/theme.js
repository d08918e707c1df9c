"use strict";

// The history entry keeps the reader's choices across a reload. A notebook's frame may forbid that.
const choices = { ...history.state };
function remember(changes) {
  try {
    history.replaceState(Object.assign(choices, changes), "");
  } catch {}
}
addEventListener("hashchange", () => remember({}));

function setUpTheme(button) {
  const root = document.documentElement;
  const system = matchMedia("(prefers-color-scheme: dark)");
  const isDark = () => (root.dataset.theme ? root.dataset.theme === "dark" : system.matches);
  const label = () => (button.textContent = isDark() ? "Light" : "Dark");
  button.addEventListener("click", () => {
    remember({ theme: (root.dataset.theme = isDark() ? "light" : "dark") });
    label();
  });
  system.addEventListener("change", label);
  if (choices.theme) root.dataset.theme = choices.theme;
  label();
  button.hidden = false;
}
setUpTheme(document.getElementById("theme"));
