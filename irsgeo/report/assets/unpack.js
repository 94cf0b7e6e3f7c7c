// Reads what packing.py writes. A point is in pixels of Web Mercator at PACKED_ZOOM.

export const PACKED_ZOOM = 22;

export function unpackIntegers(text) {
  const bytes = atob(text);
  const values = new Float64Array(bytes.length);
  let found = 0;
  for (let i = 0, zigzag = 0, weight = 1; i < bytes.length; i++) {
    const byte = bytes.charCodeAt(i);
    zigzag += (byte & 127) * weight;
    weight *= 128;
    if (byte < 128) {
      values[found++] = zigzag & 1 ? -(zigzag + 1) / 2 : zigzag / 2;
      zigzag = 0;
      weight = 1;
    }
  }
  return Int32Array.from(values.subarray(0, found));
}

/** Return 0 and then the running totals. */
export function runningTotals(values) {
  const totals = new Int32Array(values.length + 1);
  for (let i = 0; i < values.length; i++) totals[i + 1] = totals[i] + values[i];
  return totals;
}

export const unpackSteps = (text) => runningTotals(unpackIntegers(text)).subarray(1);

/** Polygons, lines or points, in flat arrays. */
export class Shapes {
  constructor(packed) {
    this.firstRing = runningTotals(unpackIntegers(packed.rings));
    this.firstPoint = runningTotals(unpackIntegers(packed.sizes));
    this.x = unpackSteps(packed.x);
    this.y = unpackSteps(packed.y);
    this.length = this.firstRing.length - 1;
    this.boxes = new Int32Array(4 * this.length);
    for (let shape = 0; shape < this.length; shape++) this.measure(shape);
  }

  measure(shape) {
    const ring = this.firstRing[shape];
    let left = Infinity,
      top = Infinity,
      right = -Infinity,
      bottom = -Infinity;
    for (let i = this.firstPoint[ring]; i < this.firstPoint[ring + 1]; i++) {
      left = Math.min(left, this.x[i]);
      right = Math.max(right, this.x[i]);
      top = Math.min(top, this.y[i]);
      bottom = Math.max(bottom, this.y[i]);
    }
    this.boxes.set([left, top, right, bottom], 4 * shape);
  }

  rings(shape) {
    const rings = [];
    for (let ring = this.firstRing[shape]; ring < this.firstRing[shape + 1]; ring++) {
      const points = [];
      for (let i = this.firstPoint[ring]; i < this.firstPoint[ring + 1]; i++) {
        points.push({ x: this.x[i], y: this.y[i] });
      }
      rings.push(points);
    }
    return rings;
  }

  /** Tell whether the shape's box meets the box from `min` to `max`. */
  meets(shape, min, max) {
    const boxes = this.boxes,
      at = 4 * shape;
    return (
      boxes[at] <= max.x &&
      boxes[at + 2] >= min.x &&
      boxes[at + 1] <= max.y &&
      boxes[at + 3] >= min.y
    );
  }

  /** Return how far along the line from `a` to `b`, from 0 to 1, it crosses each edge. */
  crossings(shape, a, b) {
    const found = [];
    for (const ring of this.rings(shape)) {
      ring.forEach((p, i) => {
        const q = ring[(i + 1) % ring.length];
        const side = (r) => (b.x - a.x) * (r.y - a.y) - (b.y - a.y) * (r.x - a.x);
        if (side(p) > 0 === side(q) > 0) return;
        const along = ((p.x - a.x) * (q.y - p.y) - (p.y - a.y) * (q.x - p.x)) / (side(q) - side(p));
        if (along >= 0 && along <= 1) found.push(along);
      });
    }
    return found;
  }

  holds(shape, point) {
    if (!this.meets(shape, point, point)) return false;
    const outside = { x: this.boxes[4 * shape] - 1, y: point.y };
    return this.crossings(shape, outside, point).length % 2 === 1;
  }

  /** Make the polygon the canvas's current path. */
  trace(shape, pen, { min, scale }) {
    pen.beginPath();
    for (let ring = this.firstRing[shape]; ring < this.firstRing[shape + 1]; ring++) {
      const first = this.firstPoint[ring];
      pen.moveTo((this.x[first] - min.x) * scale, (this.y[first] - min.y) * scale);
      for (let i = first + 1; i < this.firstPoint[ring + 1]; i++) {
        pen.lineTo((this.x[i] - min.x) * scale, (this.y[i] - min.y) * scale);
      }
      pen.closePath();
    }
  }
}
