// An import form previews whenever it changes, so that "Import" always does what is on show.
document.addEventListener("change", async (event) => {
  const form = event.target.closest("form[data-import]");
  if (!form) return;
  const input = form.elements.file;
  // The map of columns is part of the question, so it stays.
  for (const part of [...document.getElementById("preview").children]) {
    if (!part.matches("[data-columns]") || !input.files.length) part.remove();
  }
  if (!input.files.length) return;
  if (event.target === input) {
    // Copies in memory: a file may be mended on disk meanwhile, and choosing it again must count as a change.
    const copies = new DataTransfer();
    for (const file of [...input.files]) copies.items.add(new File([await file.arrayBuffer()], file.name));
    input.files = copies.files;
  }
  form.requestSubmit();
});
