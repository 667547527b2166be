// A barcode scanner types faster than any hand, and ends with Enter.

const MOST_GAP_MS = 100;
const SHORTEST_CODE = 3;

let code = "";
let lastAt = 0;

function take(scanned) {
  const form = document.querySelector("[data-scan-into]");
  const entryPage = document.body.dataset.scans;
  if (form) form.elements[form.dataset.scanInto].value = scanned;
  else if (entryPage) location.assign(`${entryPage}?${new URLSearchParams({ ticket: scanned })}`);
}

function onKey(event) {
  const isInField = event.target.matches("input[data-keys], input[type=password]");
  if (event.timeStamp - lastAt > MOST_GAP_MS) code = "";
  lastAt = event.timeStamp;
  if (event.key !== "Enter") {
    if (event.key.length === 1) code += event.key;
    return;
  }
  const isScan = code.length >= SHORTEST_CODE;
  // A scan fills a field. Only a tap starts the measurement.
  if (isScan && !(isInField && !event.target.closest("[data-scan-into]"))) event.preventDefault();
  if (isScan && !isInField) take(code.slice(0, 100));
  code = "";
}

export function listenForScanner() {
  document.addEventListener("keydown", onKey);
}
