// Sends files as they are chosen or dropped, one record's files at a time, and shows how each fared.
(() => {
  const byId = (id) => document.getElementById(id);
  const form = byId("upload");
  const COMTRADE_PART = /\.(cfg|dat|hdr|inf|dmf|rio|xrio|des)(\.txt)?$/i;
  const CLUTTER = /^(\.|thumbs\.db$|desktop\.ini$)/i;
  const MOST_RECORDS_SHOWN = 200;
  const OUTCOME_EVERY_MS = 3000;

  const waiting = [];
  const records = new Set((new URLSearchParams(location.search).get("records") || "").split(",").filter(Boolean));
  const tally = { files: 0, filesDone: 0, bytes: 0, bytesDone: 0 };
  const unsent = new Set();
  let isSending = false;

  function element(tag, className, text) {
    return Object.assign(document.createElement(tag), { className, textContent: text });
  }

  function addFiles(entries) {
    const groups = new Map();
    for (const { path, file } of entries) {
      const key = COMTRADE_PART.test(path) ? `${path.replace(COMTRADE_PART, "").toLowerCase()}/` : path;
      const folder = path.replace(/^\/|\/?[^/]*$/g, "");
      groups.set(key, { folder, files: [...(groups.get(key)?.files || []), file] });
    }
    // The destination counts as it was when the files were dropped.
    const fields = [...new FormData(form)].filter(([name]) => !["files", "csrfmiddlewaretoken"].includes(name));
    for (const { files, folder } of groups.values()) {
      const job = { files, folder, fields, bytes: files.reduce((sum, file) => sum + file.size, 0), row: element("li") };
      tally.files += files.length;
      tally.bytes += job.bytes;
      queue(job);
    }
  }

  function queue(job) {
    unsent.delete(job);
    job.row.remove();
    byId("progress-files")?.append(job.row);
    show(job, element("div", "muted", "Waiting to be sent"));
    waiting.push(job);
    byId("progress")?.removeAttribute("hidden");
    queueMicrotask(sendAll);
  }

  function show(job, ...parts) {
    job.row.replaceChildren(element("strong", "", job.files.map((file) => file.name).join(", ")), ...parts);
  }

  function showNotes(job, notes) {
    if (notes.some((note) => note.tone === "danger")) byId("failed-files").append(job.row);
    show(job, ...notes.map((note) => {
      const line = element("div");
      line.append(element("span", `badge ${note.tone}`, note.label), note.text);
      return line;
    }));
  }

  function showFailure(job, text, mayRetry) {
    showNotes(job, [{ tone: "danger", label: "Not stored", text }]);
    if (!mayRetry) return;
    const retry = element("button", "small", "Send again");
    retry.type = "button";
    retry.addEventListener("click", () => sendAgain([job]));
    job.row.lastChild.append(retry);
    unsent.add(job);
  }

  // Signing in again gives a new token against forged requests.
  async function sendAgain(jobs) {
    if (!byId("signed-out").hidden) {
      const answer = await fetch(location.pathname).catch(() => null);
      if (!answer?.ok || answer.redirected) return;
      const page = new DOMParser().parseFromString(await answer.text(), "text/html");
      form.csrfmiddlewaretoken.value = page.getElementById("upload").csrfmiddlewaretoken.value;
      byId("signed-out").hidden = true;
    }
    for (const job of jobs.filter((each) => unsent.has(each))) {
      tally.filesDone -= job.files.length;
      tally.bytesDone -= job.bytes;
      queue(job);
    }
  }

  function showTally(bytesUnderWay = 0) {
    Object.assign(byId("progress-bar"), { max: tally.bytes || 1, value: tally.bytesDone + bytesUnderWay });
    byId("progress-bar").hidden = tally.filesDone === tally.files;
    const failed = byId("failed-files").childElementCount;
    byId("progress-count").textContent =
      `Sent ${tally.filesDone} of ${tally.files} files.${failed ? ` ${failed} failed: see why below.` : ""}`;
  }

  function post(job, onProgress) {
    const body = new FormData();
    for (const [name, value] of job.fields) body.append(name, value);
    body.append("csrfmiddlewaretoken", form.csrfmiddlewaretoken.value);
    body.append("folder", job.folder);
    // The analyses wait for the last file, so that both ends of a fault make one message.
    if (waiting.length) body.append("more", "1");
    for (const file of job.files) body.append("files", file, file.name);
    return new Promise((resolve) => {
      const request = new XMLHttpRequest();
      request.open("POST", form.action);
      request.setRequestHeader("Accept", "application/json");
      request.responseType = "json";
      request.upload.addEventListener("progress", (event) => onProgress(event.loaded / event.total));
      request.addEventListener("loadend", () => resolve(request));
      request.send(body);
    });
  }

  async function send(job) {
    const limit = Number(form.dataset.limit);
    if (job.bytes > limit) return showFailure(job, `One upload may hold ${Math.floor(limit / 2 ** 20)} MB.`, false);
    if (!byId("signed-out").hidden) return showFailure(job, "Your sign-in has expired.", true);
    const bar = Object.assign(element("progress"), { value: 0, ariaLabel: job.files[0].name });
    show(job, bar);
    const { status, response } = await post(job, (share) => {
      bar.value = share;
      showTally(share * job.bytes);
    });
    if (response?.notes) {
      for (const id of response.records) records.add(String(id));
      showNotes(job, response.notes);
    } else if (response?.detail) {
      showFailure(job, response.detail, status >= 500);
    } else if ([200, 401, 403].includes(status)) {
      byId("signed-out").hidden = false;
      showFailure(job, "Your sign-in has expired.", true);
    } else {
      showFailure(job, status ? `The server answered with error ${status}.` : "The file or the server can't be reached.", true);
    }
  }

  function showOutcome() {
    document.body.dispatchEvent(new Event("files-sent"));
    if (!records.size || !byId("signed-out").hidden) return;
    const query = `?records=${[...records].slice(-MOST_RECORDS_SHOWN).join(",")}`;
    history.replaceState(null, "", query);
    htmx.ajax("GET", form.dataset.outcome + query, "#outcome");
  }

  async function sendAll() {
    if (isSending) return;
    isSending = true;
    let shownAt = performance.now();
    while (waiting.length) {
      const job = waiting.shift();
      showTally();
      await send(job);
      tally.filesDone += job.files.length;
      tally.bytesDone += job.bytes;
      if (waiting.length && performance.now() - shownAt > OUTCOME_EVERY_MS) {
        showOutcome();
        shownAt = performance.now();
      }
    }
    isSending = false;
    showTally();
    showOutcome();
  }

  async function filesUnder(entry) {
    if (CLUTTER.test(entry.name)) return [];
    if (entry.isFile) return [{ path: entry.fullPath, file: await new Promise((ok, fail) => entry.file(ok, fail)) }];
    const reader = entry.createReader();
    const found = [];
    // A folder is listed in batches, until an empty one.
    for (let batch; (batch = await new Promise((ok, fail) => reader.readEntries(ok, fail))).length; ) {
      for (const child of batch) found.push(...(await filesUnder(child)));
    }
    return found;
  }

  function droppedFiles(item) {
    const file = item.getAsFile();
    const entry = item.webkitGetAsEntry();
    return entry?.isDirectory ? filesUnder(entry) : [{ path: file.name, file }];
  }

  byId("files").addEventListener("change", ({ target }) => {
    addFiles([...target.files].map((file) => ({ path: file.name, file })));
    target.value = "";
  });
  document.addEventListener("dragover", (event) => {
    event.preventDefault();
    form.classList.add("dragging");
  });
  document.addEventListener("dragleave", (event) => event.relatedTarget || form.classList.remove("dragging"));
  document.addEventListener("drop", async (event) => {
    event.preventDefault();
    form.classList.remove("dragging");
    const items = [...event.dataTransfer.items].filter((item) => item.kind === "file");
    addFiles((await Promise.all(items.map(droppedFiles))).flat());
  });
  byId("send-again").addEventListener("click", () => sendAgain([...unsent]));
  // A panel that finds the sign-in expired would leave the page, and with it the files that are still to be sent.
  document.addEventListener("htmx:beforeOnLoad", (event) => {
    if (event.detail.xhr.status === 401 && (isSending || unsent.size)) event.preventDefault();
  });
  addEventListener("beforeunload", (event) => (isSending || !byId("signed-out").hidden) && event.preventDefault());
})();
