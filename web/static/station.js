"use strict";

const REFRESH_MS = 1000;
const TIMEOUT_MS = 3000;

const live = document.getElementById("live");
const lost = document.getElementById("lost");
const form = document.getElementById("measure");
const refusal = document.getElementById("refusal");
const button = form.querySelector("button");
let shown = "";

function ask(path, options = {}) {
  return fetch(path, { ...options, signal: AbortSignal.timeout(TIMEOUT_MS) });
}

async function refresh() {
  try {
    const response = await ask("/live");
    if (!response.ok) throw new Error(response.statusText);
    const html = await response.text();
    if (html !== shown) live.innerHTML = shown = html;
    lost.hidden = true;
  } catch {
    lost.hidden = false;
  }
  button.disabled = !lost.hidden || live.querySelector("header").dataset.ready !== "yes";
}

async function keepRefreshing() {
  await refresh();
  setTimeout(keepRefreshing, REFRESH_MS);
}

async function measure(event) {
  event.preventDefault();
  button.disabled = true;
  const body = JSON.stringify({ sample: form.sample.value });
  try {
    const response = await ask("/api/v1/measure", { method: "POST", body });
    refusal.textContent = response.ok ? "" : (await response.json()).error;
    // The next sample must not inherit this one's name.
    if (response.ok) form.reset();
  } catch {
    refusal.textContent = "The station did not answer. Check the last result before you tap again.";
  }
  refusal.hidden = !refusal.textContent;
  await refresh();
}

form.addEventListener("submit", measure);
keepRefreshing();
