// Replace the still image of each slider by its chart. The library is large, so other pages do without it.
{
  const library = new URL("vega.js", document.currentScript.src);
  const follow = (place) => {
    const chart = JSON.parse(place.dataset.chart);
    place.classList.toggle("square", chart.width === chart.height);
    let drawn, width;
    new ResizeObserver(() => {
      if (width === place.clientWidth) return;
      width = place.clientWidth;
      // One drawing at a time, each starting where the reader left the slider.
      drawn = Promise.resolve(drawn).then((old) => {
        if (old) chart.params[0].value = Number(old.view.signal("at"));
        old?.finalize();
        const narrow = width < 560;
        Object.assign(chart.config.legend, { columns: narrow ? 1 : 2, labelLimit: narrow ? width - 100 : 260 });
        chart.title.fontSize = narrow ? 12 : 15;
        const fitted = { width: width - 24, autosize: { type: "fit-x", contains: "padding" } };
        return vegaEmbed(place, { ...chart, ...fitted }, { actions: false, renderer: "svg" });
      });
    }).observe(place);
  };
  document.addEventListener("DOMContentLoaded", () => {
    const places = document.querySelectorAll(".slider[data-chart]");
    if (places.length) {
      const onload = () => places.forEach(follow);
      document.head.append(Object.assign(document.createElement("script"), { src: library, onload }));
    }
  });
}
