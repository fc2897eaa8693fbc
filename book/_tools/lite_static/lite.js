// Three things that JupyterLab needs help with, to be read as a book.

// A notebook cannot know where the site is served, and JupyterLab looks for every relative link
// among the reader's files. So a link to a page of the site is written as #site/PAGE, and gets
// its real address here, when the reader reaches for it.
function addressLink(event) {
  const link = event.target.closest?.('a[href^="#site/"]');
  if (!link) return;
  const page = link.getAttribute("href").slice("#site/".length);
  link.href = new URL(`../book/${page}`, import.meta.url);
  link.target = "_blank";
}

// JupyterLab's shortcuts would take the keys that move a slider and open a solution.
function freeKeys(event) {
  if (event.target.matches?.(".slider input, .book-fold > summary")) {
    event.target.dataset.lmSuppressShortcuts = "true";
  }
}

// JupyterLab scrolls to a link's cell before the cells above it are typeset, and so misses it.
// Hold the cell in place while they settle, unless the reader moves first.
let holding;
const release = () => clearInterval(holding);

async function holdTarget(commands, { id, args, result }) {
  if (id !== "rendermime:handle-local-link" || !args.id?.startsWith("#cell-id=")) return;
  await result;
  release();
  let turns = 60;
  holding = setInterval(() => {
    const panel = window.jupyterapp.shell.currentWidget;
    const cells = panel?.context?.path === args.path ? panel.content.widgets : [];
    const cell = cells?.find((cell) => `#cell-id=${cell.model.id}` === args.id);
    if (cell) {
      // It may also have opened the cell's editor, which shows the prose as source.
      panel.content.mode = "command";
      if (cell.rendered === false) cell.rendered = true;
      cell.node.scrollIntoView();
    }
    if (--turns === 0) release();
  }, 250);
}

function watchLinks() {
  window.jupyterapp?.commands.commandExecuted.connect(holdTarget); // a second time does nothing
}

const listen = (types, listener) =>
  types.forEach((type) => addEventListener(type, listener, { capture: true, passive: true }));

listen(["pointerover", "focusin", "click"], addressLink);
listen(["focusin"], freeKeys);
listen(["click"], watchLinks);
listen(["wheel", "pointerdown", "keydown"], release);
