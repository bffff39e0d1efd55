// Phones hide their scroll bars, so mark whatever scrolls sideways. book.css writes the cue.
addEventListener("DOMContentLoaded", () => {
  const article = document.querySelector(".bd-article");
  const boxes = "div.math mjx-container, .pst-scrollable-table-container, .cell_output, pre";

  function mark() {
    for (const box of article.querySelectorAll(boxes)) {
      box.classList.toggle("scrolls", box.scrollWidth > box.clientWidth + 2);
    }
  }

  // The article changes size when equations are typeset, a fold opens or the phone turns.
  if (article) new ResizeObserver(() => requestAnimationFrame(mark)).observe(article);
});
