// A screen with no keyboard must not stay on an error page after its cause has gone.
const RETRY_MS = 30_000;

setInterval(async () => {
  const response = await fetch("/").catch(() => null);
  if (response?.ok) location.assign("/");
}, RETRY_MS);
