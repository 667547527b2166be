"use strict";

const REFRESH_MS = 1000;
const TIMEOUT_MS = 3000;

const live = document.getElementById("live");
const lost = document.getElementById("lost");
const form = document.getElementById("measure");
const refusal = document.getElementById("refusal");
const button = document.getElementById("start");
const cancel = document.getElementById("cancel");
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
  const state = live.querySelector("header").dataset;
  button.disabled = !lost.hidden || state.ready !== "yes";
  cancel.hidden = !lost.hidden || state.measuring !== "yes";
}

async function keepRefreshing() {
  await refresh();
  setTimeout(keepRefreshing, REFRESH_MS);
}

async function measure(event) {
  event.preventDefault();
  button.disabled = true;
  const body = JSON.stringify({ sample: form.sample.value, stream: form.stream?.value });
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

async function stop() {
  // If this is not heard, the refresh shows the lost connection or the button again.
  await ask("/api/v1/cancel", { method: "POST" }).catch(() => {});
  await refresh();
}

form.addEventListener("submit", measure);
cancel.addEventListener("click", stop);
keepRefreshing();
