// Choose light or dark before the first paint. The theme waits until the page has loaded, so that a first visit
// would show a white page without colours, and then fade out of it.
{
  const root = document.documentElement.dataset;
  root.mode ||= "auto";
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  root.theme = root.mode === "auto" ? system : root.mode;
}
