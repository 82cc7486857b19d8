// The four streaming protocols that the CLIs speak.

/** What every reply reports. `input` does not include `cached`. */
export const TOKENS = { input: 1000, cached: 200, output: 50 };

const PROMPT_TOKENS = TOKENS.input + TOKENS.cached;
const TOTAL_TOKENS = PROMPT_TOKENS + TOKENS.output;
const pieces = (text) => text.match(/.{1,24}/gs) ?? [];
const typed = (type, rest) => ({ event: type, data: { type, ...rest } });

const anthropic = {
  path: /\/messages$/,
  tools: (body) => (body.tools ?? []).map(({ name }) => name),
  conversation: (body) => body.messages,
  results: (body) => body.messages.flatMap(({ content }) => content).filter(({ type }) => type === 'tool_result'),
  *events({ text, call }, { model }, id) {
    const usage = {
      input_tokens: TOKENS.input,
      cache_read_input_tokens: TOKENS.cached,
      cache_creation_input_tokens: 0,
      output_tokens: 1,
    };
    const message = { id: `msg_${id}`, type: 'message', role: 'assistant', model, content: [], usage };
    yield typed('message_start', { message });
    if (text) {
      yield typed('content_block_start', { index: 0, content_block: { type: 'text', text: '' } });
      for (const piece of pieces(text))
        yield typed('content_block_delta', { index: 0, delta: { type: 'text_delta', text: piece } });
      yield typed('content_block_stop', { index: 0 });
    }
    if (call) {
      const index = text ? 1 : 0;
      const block = { type: 'tool_use', id: `toolu_${id}`, name: call.name, input: {} };
      yield typed('content_block_start', { index, content_block: block });
      const delta = { type: 'input_json_delta', partial_json: JSON.stringify(call.args) };
      yield typed('content_block_delta', { index, delta });
      yield typed('content_block_stop', { index });
    }
    const delta = { stop_reason: call ? 'tool_use' : 'end_turn' };
    yield typed('message_delta', { delta, usage: { output_tokens: TOKENS.output } });
    yield typed('message_stop');
  },
};

const responses = {
  path: /\/responses$/,
  tools: (body) =>
    [...(body.tools ?? []), ...body.input.flatMap((item) => item.tools ?? [])]
      .flatMap((tool) => tool.tools ?? tool)
      .map((tool) => tool.name ?? tool.type),
  conversation: (body) => body.input,
  results: (body) => body.input.filter(({ type }) => /_call_output$/.test(type)),
  *events({ text, call }, _body, id) {
    yield typed('response.created', { response: { id: `resp_${id}` } });
    if (text) {
      const item = { type: 'message', id: `msg_${id}`, role: 'assistant', content: [{ type: 'output_text', text }] };
      yield typed('response.output_item.added', { output_index: 0, item: { ...item, content: [] } });
      for (const delta of pieces(text))
        yield typed('response.output_text.delta', { item_id: item.id, output_index: 0, content_index: 0, delta });
      yield typed('response.output_item.done', { output_index: 0, item });
    }
    if (call) {
      const form =
        typeof call.args === 'string'
          ? { type: 'custom_tool_call', input: call.args }
          : { type: 'function_call', arguments: JSON.stringify(call.args) };
      const item = { ...form, call_id: `call_${id}`, name: call.name, namespace: call.namespace };
      yield typed('response.output_item.done', { output_index: text ? 1 : 0, item });
    }
    const usage = {
      input_tokens: PROMPT_TOKENS,
      input_tokens_details: { cached_tokens: TOKENS.cached },
      output_tokens: TOKENS.output,
      output_tokens_details: { reasoning_tokens: 0 },
      total_tokens: TOTAL_TOKENS,
    };
    yield typed('response.completed', { response: { id: `resp_${id}`, usage } });
  },
};

const chat = {
  path: /\/chat\/completions$/,
  tools: (body) => (body.tools ?? []).map((tool) => (tool.function ?? tool.custom).name),
  conversation: (body) => body.messages,
  results: (body) => body.messages.filter(({ role }) => role === 'tool'),
  *events({ text = '', call }, { model }, id) {
    const chunk = (delta, finish_reason = null, usage = undefined) => {
      const choices = [{ index: 0, delta, finish_reason }];
      return { data: { id: `chatcmpl-${id}`, object: 'chat.completion.chunk', created: 1, model, choices, usage } };
    };
    for (const content of pieces(text)) yield chunk({ role: 'assistant', content });
    if (call) {
      const named = { name: call.name, arguments: JSON.stringify(call.args) };
      yield chunk({
        role: 'assistant',
        tool_calls: [{ index: 0, id: `call_${id}`, type: 'function', function: named }],
      });
    }
    yield chunk({}, call ? 'tool_calls' : 'stop', {
      prompt_tokens: PROMPT_TOKENS,
      completion_tokens: TOKENS.output,
      total_tokens: TOTAL_TOKENS,
      prompt_tokens_details: { cached_tokens: TOKENS.cached },
    });
    yield { data: '[DONE]' };
  },
};

const gemini = {
  path: /:streamGenerateContent$/,
  tools: (body) => (body.tools ?? []).flatMap((tool) => tool.functionDeclarations ?? []).map(({ name }) => name),
  conversation: (body) => body.contents,
  results: (body) => body.contents.flatMap(({ parts }) => parts).filter((part) => part.functionResponse),
  *events({ text = '', call }) {
    const parts = [...pieces(text).map((piece) => ({ text: piece })), ...(call ? [{ functionCall: call }] : [])];
    const candidate = (part) => ({ index: 0, content: { role: 'model', parts: [part] } });
    for (const part of parts.slice(0, -1)) yield { data: { candidates: [candidate(part)] } };
    const usageMetadata = {
      promptTokenCount: PROMPT_TOKENS,
      cachedContentTokenCount: TOKENS.cached,
      candidatesTokenCount: TOKENS.output,
      totalTokenCount: TOTAL_TOKENS,
    };
    yield { data: { candidates: [{ ...candidate(parts.at(-1)), finishReason: 'STOP' }], usageMetadata } };
  },
};

export const PROTOCOLS = [anthropic, responses, chat, gemini];
