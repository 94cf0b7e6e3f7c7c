// What the layers that a user adds with folium expect of the page.

L.Icon.Default.imagePath = "";
document.documentElement.lang = "en";

// folium asks jQuery for two things: to parse a popup's HTML, and to wait for the page.
window.$ = (given) =>
  typeof given === "string"
    ? [...document.createRange().createContextualFragment(given).children]
    : { ready: (run) => document.addEventListener("DOMContentLoaded", run) };
