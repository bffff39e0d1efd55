// Evaluates to a function that lists the visible text whose contrast is below WCAG's 4.5 to 1.
(() => {
  const pixel = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });

  /** The relative luminance of these colours, painted in turn on white. */
  function luminance(colours) {
    for (const colour of ["white", ...colours]) {
      pixel.fillStyle = colour;
      pixel.fillRect(0, 0, 1, 1);
    }
    const [red, green, blue] = [...pixel.getImageData(0, 0, 1, 1).data].map((byte) => {
      const level = byte / 255;
      return level <= 0.04045 ? level / 12.92 : ((level + 0.055) / 1.055) ** 2.4;
    });
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
  }

  const backgrounds = (element) =>
    element
      ? [...backgrounds(element.parentElement), getComputedStyle(element).backgroundColor]
      : [];

  const ratios = new Map();
  function contrast(element) {
    const style = getComputedStyle(element);
    const behind = backgrounds(element).filter((colour) => colour !== "rgba(0, 0, 0, 0)");
    const layers = [...behind, element instanceof SVGElement ? style.fill : style.color];
    const key = layers.join();
    if (!ratios.has(key)) {
      const ratio = (luminance(layers) + 0.05) / (luminance(behind) + 0.05);
      ratios.set(key, Math.max(ratio, 1 / ratio));
    }
    return ratios.get(key);
  }

  const holdsText = (element) =>
    [...element.childNodes].some((node) => node instanceof Text && node.data.trim());

  return () =>
    [...document.querySelectorAll(".bd-article *, .bd-footer-content *")]
      .filter((element) => holdsText(element) && !element.closest("mjx-assistive-mml"))
      .filter((element) => element.checkVisibility({ opacityProperty: true }))
      .filter((element) => contrast(element) < 4.5)
      .map((element) => `${contrast(element).toFixed(1)}: ${element.outerHTML.slice(0, 80)}`);
})();
