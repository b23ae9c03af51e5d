// Starts the page.

/** @param {Run | null} run The record is absent from the copy of the page in the store. */
function start(run) {
  const show = () => {
    if (data.cases.length > 0) {
      showSelection(show);
      showWords();
      for (const section of data.sections) (section.fields ? showMaps : showSection)(section);
      showTrends();
    }
    if (run) showDAG(run);
  };
  if (run) showRun(run);
  let width = document.body.clientWidth;
  show();
  addEventListener("resize", () => {
    if (width === document.body.clientWidth) return;
    width = document.body.clientWidth;
    show();
  });
}
