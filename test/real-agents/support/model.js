// A scripted model server on loopback.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import { text as readText } from 'node:stream/consumers';
import { PROTOCOLS } from './protocols.js';
import { toolCall } from './tools.js';

/** A last message with the signal of a stage. */
export const signal = (stage, status = 'PASS', summary = `${stage} went well`, reference = 'none') => ({
  text: `That is all.\n\nSTAGE: ${stage}\nSTATUS: ${status}\nSUMMARY: ${summary}\nREFERENCE: ${reference}`,
});

/**
 * Each request of an agent at work takes the next step of `script`:
 *   { text }                     a message, which may also go with any of the next five
 *   { shell, escalate? }         a command
 *   { read }                     a file, from the worktree
 *   { write, content, replaces? }
 *   { delegate }                 a prompt for a sub-agent, which takes its steps from `delegated`
 *   { wait: true }               for a sub-agent that works in the background
 *   { hang: true }               no answer
 *   { error: { status, headers, body } }   the answer to every request until the step is taken off the script
 * A function is called when its turn comes, and gives the step.
 */
export async function startModel(worktree) {
  const model = { script: [], delegated: [], requests: [], sideRequests: 0 };
  const server = http.createServer(async (request, response) => {
    const raw = await readText(request).catch(() => '');
    const protocol = PROTOCOLS.find(({ path }) => path.test(request.url.split('?')[0]));
    if (!protocol || raw === '') return refuse(response, { status: 404, body: { error: { message: 'not mocked' } } });
    const body = JSON.parse(raw);
    const tools = protocol.tools(body);

    // A request with no tool that can write, or one that wants JSON back, is for a title or the like.
    const isSide = !toolCall({ write: 'a', content: '' }, tools, '/') || body.text?.format?.type === 'json_schema';
    const conversation = JSON.stringify(protocol.conversation(body));
    const isSubAgent = 'x-openai-subagent' in request.headers || !conversation.includes('You are doing the');
    const script = isSubAgent && model.delegated.length > 0 ? model.delegated : model.script;
    const next = isSide ? { text: 'Add a cart' } : (script[0] ?? { hang: true });
    if (!isSide && !next.error) script.shift();
    const step = typeof next === 'function' ? await next() : next;
    if (isSide) model.sideRequests++;
    else {
      model.requests.push({
        step,
        model: body.model ?? /models\/([^:]+)/.exec(request.url)[1],
        conversation,
        lastResult: JSON.stringify(protocol.results(body).at(-1) ?? null),
      });
    }
    if (step.error) return refuse(response, step.error);
    if (step.hang) return;

    const usesTool = step.shell || step.read || step.write || step.delegate || step.wait;
    // Gemini's sub-agents hand their last words in through a tool.
    const handIn = tools.includes('complete_task') && {
      name: 'complete_task',
      args: { result: { response: step.text } },
    };
    const reply = { text: step.text, call: usesTool ? toolCall(step, tools, worktree) : handIn };
    response.writeHead(200, { 'content-type': 'text/event-stream' });
    for (const { event, data } of protocol.events(reply, body, randomUUID().slice(0, 8)))
      response.write(
        `${event ? `event: ${event}\n` : ''}data: ${typeof data === 'string' ? data : JSON.stringify(data)}\n\n`,
      );
    response.end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return Object.assign(model, {
    url: `http://127.0.0.1:${server.address().port}`,
    close() {
      server.closeAllConnections();
      server.close();
    },
  });
}

function refuse(response, { status, headers, body }) {
  response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(body));
}
