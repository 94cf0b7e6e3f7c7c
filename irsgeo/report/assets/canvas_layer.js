// A canvas that covers the view and is painted afresh whenever the map comes to rest.

import { el } from "./dom.js";
import { PACKED_ZOOM } from "./unpack.js";

const EARTH_CIRCUMFERENCE_M = 40075016.686;
// Painted beyond each edge, so that a short drag shows no blank.
const CANVAS_MARGIN = 0.2;

/** What a painter needs to know of the part of the map that it paints. */
function viewOf(map, margin = 0) {
  const zoom = map.getZoom();
  const scale = 2 ** (zoom - PACKED_ZOOM);
  const pad = map.getSize().multiplyBy(margin).round();
  const [corner, end] = [map.getPixelBounds().min.subtract(pad), map.getPixelBounds().max.add(pad)];
  // Beyond the poles there are no positions to pin a canvas to.
  corner.y = Math.max(corner.y, 0);
  end.y = Math.max(corner.y, Math.min(end.y, Math.floor(256 * 2 ** zoom)));
  const size = end.subtract(corner);
  const min = corner.divideBy(scale);
  const parallel = EARTH_CIRCUMFERENCE_M * Math.cos((map.getCenter().lat * Math.PI) / 180);
  return {
    min,
    max: end.divideBy(scale),
    size,
    window: L.bounds(
      map.getPixelBounds().min.subtract(corner),
      map.getPixelBounds().max.subtract(corner),
    ),
    scale,
    metresPerPixel: parallel / (256 * 2 ** zoom),
    place: (point) => ({ x: (point.x - min.x) * scale, y: (point.y - min.y) * scale }),
  };
}

export class CanvasLayer {
  /**
   * `paint(pen, view)` draws in CSS pixels, and its result is kept as `painted`.
   * A `zIndex` under 400 lies below a user's layers.
   */
  constructor(map, name, zIndex, paint) {
    Object.assign(this, { map, paint, canvas: el("canvas"), leastDensity: 1 });
    Object.assign(map.createPane(name).style, { zIndex, pointerEvents: "none" });
    // Leaflet's overlay moves and scales any element while the map zooms.
    this.overlay = L.svgOverlay(
      this.canvas,
      [
        [0, 0],
        [0, 0],
      ],
      { pane: name },
    ).addTo(map);
    map.on("moveend", () => this.redraw());
  }

  redraw() {
    const isPrinted = this.leastDensity > 1;
    const view = { ...viewOf(this.map, isPrinted ? 0 : CANVAS_MARGIN), isPrinted };
    // Phones refuse a canvas of more than 16 million pixels.
    const affordable = Math.sqrt(16e6 / (view.size.x * view.size.y));
    const density = Math.min(Math.max(devicePixelRatio, this.leastDensity), affordable);
    this.canvas.width = view.size.x * density;
    this.canvas.height = view.size.y * density;
    const corners = [view.min, view.max].map((corner) => this.map.unproject(corner, PACKED_ZOOM));
    this.overlay.setBounds(L.latLngBounds(corners));
    const pen = this.canvas.getContext("2d");
    pen.scale(density, density);
    pen.lineJoin = pen.lineCap = "round";
    this.painted = this.paint(pen, view);
    // Chromium prints a canvas by replaying its strokes, and its clearing as white over all below.
    // Reading a pixel and drawing on makes it print the picture.
    if (isPrinted) pen.putImageData(pen.getImageData(0, 0, 1, 1), 0, 0);
  }
}
