// Talking to the daemon.

import { $ } from "./dom.js";
import { change, state, takeFrame } from "./state.js";

// The daemon writes at least every two seconds.
export const STALE_MS = 6000;

export function connect() {
  const address = new URL("api/view", location.href);
  address.protocol = address.protocol.replace("http", "ws");
  const socket = new WebSocket(address);
  let isFirst = true;
  let last = performance.now();
  const giveUp = () => {
    clearInterval(watchdog);
    socket.onmessage = socket.onclose = null;
    socket.close();
    change({ open: false });
    setTimeout(connect, 1000);
  };
  // A connection can die without closing.
  const watchdog = setInterval(() => performance.now() - last > 2 * STALE_MS && giveUp(), 1000);
  socket.onclose = giveUp;
  socket.onmessage = (message) => {
    last = performance.now();
    const frame = JSON.parse(message.data);
    if (frame.plan) state.arrived = last;
    takeFrame(frame, isFirst);
    isFirst = false;
  };
}

export async function ask(path, { body, signal } = {}) {
  const token = $("token").value.trim();
  const headers = { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) };
  const request = body ? { method: "POST", headers, body: JSON.stringify(body), signal } : { signal };
  const response = await fetch(path, request).catch(() => {
    throw new Error("The daemon cannot be reached.");
  });
  const answer = await response.json().catch(() => ({ reason: response.statusText }));
  if (!response.ok) throw new Error(answer.reason);
  return answer;
}
