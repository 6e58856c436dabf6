// An import form previews whenever it changes, so that "Import" always does what is on show.
document.addEventListener("change", async (event) => {
  const form = event.target.closest("form[data-import]");
  if (!form) return;
  const input = form.elements.file;
  document.getElementById("preview").replaceChildren();
  if (!input.files.length) return;
  if (event.target === input) {
    // A copy in memory: the file may be mended on disk meanwhile, and choosing it again must count as a change.
    const copies = new DataTransfer();
    copies.items.add(new File([await input.files[0].arrayBuffer()], input.files[0].name));
    input.files = copies.files;
  }
  form.requestSubmit();
});
