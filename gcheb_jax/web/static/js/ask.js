// Put a question to the server, which answers in JSON lines: progress, and then an answer or an error.

const NO_SERVER = "gcheb is not answering. Start `gcheb ui` again, and reload this page.";

/** Resolves to {answer} or {error: {text, field}}, and never rejects. Aborting stops the server's work. */
export async function ask(name, question, { signal, onProgress } = {}) {
  try {
    const response = await fetch(`ask/${name}`, { method: "POST", body: JSON.stringify(question), signal });
    if (!response.ok) return { error: { text: await response.text() } };
    for await (const message of messages(response)) {
      if (!("progress" in message)) return message;
      onProgress?.(message.progress);
    }
  } catch {
    // The question was dropped, or the server has gone.
  }
  return { error: { text: NO_SERVER } };
}

async function* messages(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    const lines = part.value.split("\n");
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop();
    yield* lines.map((line) => JSON.parse(line));
  }
}
