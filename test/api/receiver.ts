/** A server that keeps the JSON that is posted to it. */
import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { eventually } from "../support/processes.mjs";

/** `config` makes it a webhook. */
export async function receiver(box, status = 204) {
  const heard = [];
  const server = createServer(async (request, response) => {
    heard.push(await json(request));
    response.writeHead(status).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const secret = { file: box.write("hook", "a-shared-webhook-secret") };
  const hears = (type) => eventually(type, () => heard.find((body) => body.type === type));
  return { heard, hears, config: { url: `http://127.0.0.1:${server.address().port}`, secret } };
}
