// Line icons on a 20 by 20 grid. They are decoration: the text or label beside one carries the meaning.

const RING = "M10 2.5a7.5 7.5 0 1 0 0 15 7.5 7.5 0 0 0 0-15Z";

const PATHS = {
  alert: "M10 3 2.5 16.5h15ZM10 8.5v3M10 14v.1",
  check: "m4 10.5 4 4 8-9",
  clock: `${RING}M10 6v4.3l2.8 1.7`,
  close: "m5 5 10 10M15 5 5 15",
  copy: "M7.5 7.5H17V17H7.5ZM12.5 4.5V3H3v9.5h1.5",
  done: `${RING}m-3.2 7.8 2.2 2.2 4.2-4.7`,
  down: "M10 4v12M5 11l5 5 5-5",
  download: "M10 3v10M6 9l4 4 4-4M3.5 17h13",
  edit: "m3 17 .8-4L13.5 3.3l3.2 3.2L7 16.2ZM11.5 5.5l3 3",
  file: "M11.5 2.5h-7v15h11v-11ZM11.5 2.5v4h4M7.5 10.5h5M7.5 13.5h5",
  filter: "M3 4h14l-5.5 6.5V16l-3-1.5v-4Z",
  first: "M14.5 5l-5 5 5 5M5.5 5v10",
  group: "M7.5 4a2.8 2.8 0 1 0 0 5.6 2.8 2.8 0 0 0 0-5.6ZM2 16.5c.5-5.3 10.5-5.3 11 0M13.3 4.3c2.6 1 2.6 4 0 5M15.3 " +
    "12.7c1.6.7 2.5 2 2.7 3.8",
  info: `${RING}M10 9.5v4M10 6.5v.1`,
  key: "M6.5 10a3.5 3.5 0 1 0 0 7 3.5 3.5 0 0 0 0-7ZM9 11l7.5-7.5M14.5 5.5 17 8M12 8l1.7 1.7",
  last: "m5.5 5 5 5-5 5M14.5 5v10",
  leave: "M8 3.5H3.5v13H8M8 10h9M13.5 6.5 17 10l-3.5 3.5",
  lock: "M4.5 9h11v8h-11ZM7 9V6a3 3 0 0 1 6 0v3",
  next: "m7.5 5 5 5-5 5",
  plus: "M10 4v12M4 10h12",
  previous: "m12.5 5-5 5 5 5",
  restore: "M3.5 3.5v4h4M3.8 7.5A6.7 6.7 0 1 1 3.6 12",
  search: "M9 3a6 6 0 1 0 0 12A6 6 0 0 0 9 3Zm4.5 10.5L17 17",
  shield: "M10 2.5 3.5 5v5c0 3.5 2.5 6 6.5 7.5 4-1.5 6.5-4 6.5-7.5V5Z",
  theme: `${RING}v15M10 6.5h3M10 10h4.5M10 13.5h3`,
  trash: "M3.5 5.5h13M8 5.5V3h4v2.5M5 5.5 5.8 17h8.4L15 5.5M8.5 9v4.5M11.5 9v4.5",
  tree: "M3 3h6v4H3ZM12 8h5v3.5h-5ZM12 14h5v3.5h-5ZM6 7v8.8h6M6 9.8h6",
  up: "M10 16V4M5 9l5-5 5 5",
  upload: "M10 13V3M6 7l4-4 4 4M3.5 17h13",
  user: "M10 3a3.3 3.3 0 1 0 0 6.6A3.3 3.3 0 0 0 10 3ZM3.7 17c.6-6 12-6 12.6 0",
};

const SVG = "http://www.w3.org/2000/svg";

/** @typedef {keyof typeof PATHS} Icon */

/** @param {Icon} name */
export function icon(name) {
  const svg = document.createElementNS(SVG, "svg");
  svg.setAttribute("class", "icon");
  svg.setAttribute("viewBox", "0 0 20 20");
  svg.setAttribute("aria-hidden", "true");
  svg.appendChild(document.createElementNS(SVG, "path")).setAttribute("d", PATHS[name]);
  return svg;
}
