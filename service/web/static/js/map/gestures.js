// Turns mouse, touch and keys into moves of the map.

const KEY_PAN = 60;
export const ZOOM_STEP = 1.5;

function keyActions(map) {
  return {
    ArrowLeft: () => map.pan(KEY_PAN, 0),
    ArrowRight: () => map.pan(-KEY_PAN, 0),
    ArrowUp: () => map.pan(0, KEY_PAN),
    ArrowDown: () => map.pan(0, -KEY_PAN),
    "+": () => map.zoom(ZOOM_STEP),
    "=": () => map.zoom(ZOOM_STEP),
    "-": () => map.zoom(1 / ZOOM_STEP),
    0: () => map.fit(),
    n: () => map.stepSite(1),
    p: () => map.stepSite(-1),
    Escape: () => map.point(null),
  };
}

export function listenForGestures(surface, map) {
  const pressed = new Map();
  const actions = keyActions(map);
  const on = (type, listener) => surface.addEventListener(type, listener, { passive: false });
  const at = (event) => ({ x: event.offsetX, y: event.offsetY });
  const apart = (one, other) => Math.hypot(one.x - other.x, one.y - other.y);

  on("pointerdown", (event) => {
    if (event.button !== 0) return;
    surface.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, at(event));
    map.pointAt(at(event));
  });
  on("pointermove", (event) => {
    const [before, now] = [pressed.get(event.pointerId), at(event)];
    if (!before) return map.pointAt(now);
    // A pinch is a zoom about the other finger, which stands still while this one moves.
    const [, other] = [...pressed].find(([id]) => id !== event.pointerId) ?? [];
    if (!other) map.pan(now.x - before.x, now.y - before.y);
    else if (apart(before, other) > 0)
      map.zoom(apart(now, other) / apart(before, other), other.x, other.y);
    pressed.set(event.pointerId, now);
  });
  on("lostpointercapture", (event) => pressed.delete(event.pointerId));
  on("pointerleave", (event) => event.pointerType === "mouse" && map.point(null));
  on("blur", () => map.point(null));
  on("dblclick", (event) => map.zoom(2, event.offsetX, event.offsetY));
  on("wheel", (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    map.zoom(Math.exp(-pixels * 0.002), event.offsetX, event.offsetY);
  });
  on("keydown", (event) => {
    const action = actions[event.key] ?? actions[event.key.toLowerCase()];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  });
}
