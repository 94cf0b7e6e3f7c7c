// What Python hands to a page's scripts: see `OfflineMap`.

/* global fromPython */
export const map = fromPython.map;
export const data = fromPython.data;
