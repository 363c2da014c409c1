// A picture that pans and zooms, by pointer, touch and keys.

import { select } from "d3-selection";
import { zoom, zoomIdentity, zoomTransform, type D3ZoomEvent } from "d3-zoom";
import { h, inked, show, svg } from "../dom";
import { iconButton } from "./controls";

/** A small picture is enlarged so far, and a large one is shrunk so far unless the user asks. */
const [LARGEST, LEGIBLE] = [1.7, 0.8];
/** A picture that takes more bytes would freeze the page. It can still be downloaded. */
export const SHOWN = { "max-output": "2000000" };

export class Canvas {
  readonly element: HTMLElement;
  /** For what is drawn behind the picture, in its coordinates. */
  readonly overlay = svg("g", { class: "overlay" });
  private readonly picture = svg("g", { class: "picture" });
  private readonly frame: SVGSVGElement;
  private readonly zoom = zoom<SVGSVGElement, unknown>().scaleExtent([0.02, 8]);
  private source = "";
  private size = { width: 1, height: 1 };
  /** Whether the user has moved it, so that it stays when the window changes. */
  private isMoved = false;
  private subject?: [number, number];

  constructor(label: string) {
    const scene = svg("g", { class: "scene" }, this.overlay, this.picture);
    const description = `${label}. Arrow keys pan, + and - zoom, 0 fits.`;
    this.frame = svg("svg", { tabindex: 0, role: "img", "aria-label": description }, scene);
    this.zoom.on("zoom", (event: D3ZoomEvent<SVGSVGElement, unknown>) => {
      scene.setAttribute("transform", event.transform.toString());
      this.isMoved ||= event.sourceEvent !== null;
    });
    this.zoom.extent(() => [
      [0, 0],
      [this.frame.clientWidth, this.frame.clientHeight],
    ]);
    this.zoom(select(this.frame));
    this.frame.addEventListener("keydown", (event) => this.press(event));
    new ResizeObserver(() => {
      if (!this.isMoved) this.reset();
    }).observe(this.frame);
    const tools = h(
      "div",
      { class: "tools" },
      iconButton("plus", "Zoom in", () => this.scale(1.4)),
      iconButton("minus", "Zoom out", () => this.scale(1 / 1.4)),
      iconButton("fit", "Fit", () => this.fit(0)),
    );
    this.element = h("div", { class: "canvas" }, this.frame, tools);
  }

  /** `source` is an SVG file of the engine's, which escapes all text. */
  draw(source: string): void {
    if (source === this.source) return;
    const root = new DOMParser().parseFromString(source, "image/svg+xml").documentElement;
    const [width = 1, height = 1] = ["width", "height"].map((it) => Number(root.getAttribute(it)));
    // The first shape is the paper.
    root.firstElementChild?.remove();
    root.setAttribute("aria-hidden", "true");
    for (const shape of root.children) {
      const colour = shape.getAttribute("stroke") ?? shape.getAttribute("fill");
      if (colour) inked(shape as SVGElement, colour);
    }
    show(this.picture, root);
    [this.source, this.size, this.subject] = [source, { width, height }, undefined];
    this.reset();
  }

  /** Pans to a point of the picture, if it is out of sight or nearly so. */
  follow(point: [number, number]): void {
    this.subject = point;
    const { clientWidth, clientHeight } = this.frame;
    const [x, y] = zoomTransform(this.frame).apply(point);
    const k = zoomTransform(this.frame).k;
    const shift = (at: number, room: number, size: number, start: number) => {
      const margin = Math.min(90, room / 4);
      const isWhole = start >= 0 && start + size * k <= room + 1;
      return isWhole || (at > margin && at < room - margin)
        ? 0
        : Math.min(-start, Math.max(room - start - size * k, room / 2 - at));
    };
    const { x: left, y: top } = zoomTransform(this.frame);
    const { width, height } = this.size;
    this.pan(shift(x, clientWidth, width, left), shift(y, clientHeight, height, top));
  }

  private reset() {
    this.fit(LEGIBLE);
    this.isMoved = false;
    if (this.subject) this.follow(this.subject);
  }

  /** Shows all of it, but at no scale below `least`, unless its width needs that. */
  private fit(least: number) {
    const [{ clientWidth, clientHeight }, { width, height }] = [this.frame, this.size];
    if (clientWidth === 0) return;
    const across = clientWidth / width;
    const whole = Math.min(LARGEST, across, clientHeight / height);
    const k = whole >= least ? whole : Math.max(0.8 * least, Math.min(1, across));
    const margin = (room: number, size: number) => Math.max(0, (room - k * size) / 2);
    const place = zoomIdentity.translate(margin(clientWidth, width), margin(clientHeight, height));
    this.zoom.transform(select(this.frame), place.scale(k));
    this.isMoved = true;
  }

  private scale(factor: number) {
    this.zoom.scaleBy(select(this.frame), factor);
    this.isMoved = true;
  }

  /** By pixels of the screen. */
  private pan(x: number, y: number) {
    const { k } = zoomTransform(this.frame);
    this.zoom.translateBy(select(this.frame), x / k, y / k);
  }

  private press(event: KeyboardEvent) {
    const act = {
      ArrowLeft: () => this.pan(60, 0),
      ArrowRight: () => this.pan(-60, 0),
      ArrowUp: () => this.pan(0, 60),
      ArrowDown: () => this.pan(0, -60),
      "+": () => this.scale(1.4),
      "=": () => this.scale(1.4),
      "-": () => this.scale(1 / 1.4),
      "0": () => this.fit(0),
    }[event.key];
    if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    this.isMoved = true;
    act();
  }
}
