// Print in the light theme, and with folded solutions open. Folded code stays as the reader left it.
addEventListener("beforeprint", () => {
  const { dataset } = document.documentElement;
  const theme = dataset.theme;
  const folded = document.querySelectorAll(":is(.tag_hide-cell details, .sd-dropdown):not([open])");
  dataset.theme = "light";
  for (const fold of folded) fold.open = true;

  addEventListener("afterprint", () => {
    dataset.theme = theme;
    for (const fold of folded) fold.open = false;
  }, { once: true });
});
