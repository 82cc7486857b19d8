// As much of GraphQL as the mock needs: aliases, arguments, variables and inline fragments.

/** An error as GitHub reports it: the field becomes null, and the rest of the answer stands. */
export class GitHubError extends Error {
  constructor(type, message) {
    super(message);
    this.type = type;
  }
}

/** A field that accepts these arguments. A name that ends in ! is required. */
export function field(accepts, resolve) {
  return (args, pageSize) => {
    for (const name of Object.keys(args))
      if (!accepts.includes(name) && !accepts.includes(`${name}!`))
        throw new Error(`Field doesn't accept argument '${name}'`);
    for (const name of accepts)
      if (name.endsWith('!') && args[name.slice(0, -1)] == null) throw new Error(`Missing argument '${name}'`);
    return resolve(args, pageSize);
  };
}

/** A list that is read a page at a time, under GitHub's limits. */
export function connection(list, accepts = []) {
  return field(['first', 'last', 'after', ...accepts], (args, pageSize) => {
    const size = args.first ?? args.last;
    if (!(size >= 1 && size <= 100)) throw new Error('You must provide a `first` or `last` value of at most 100');
    const all = list(args);
    const from = args.last ? Math.max(0, all.length - size) : Number(atob(args.after ?? ''));
    const nodes = all.slice(from, from + Math.min(size, pageSize));
    const end = from + nodes.length;
    return { nodes, pageInfo: { hasNextPage: end < all.length, endCursor: end > from ? btoa(String(end)) : null } };
  });
}

export function execute(roots, { query, variables = {} }, pageSize) {
  const errors = [];
  const select = (value, selections, path) => {
    if (Array.isArray(value)) return value.map((each, index) => select(each, selections, [...path, index]));
    if (value === null) return null;
    if ((typeof value === 'object') !== (selections !== null)) throw new Error(`Wrong selections on '${path.at(-1)}'`);
    if (selections === null) return value;
    const result = {};
    for (const { on, alias, name, args, inner } of selections) {
      if (on) {
        if (on === value.__typename) Object.assign(result, select(value, inner, path));
        continue;
      }
      if (!(name in value)) throw new Error(`Field '${name}' doesn't exist on type '${value.__typename}'`);
      const resolve = typeof value[name] === 'function' ? value[name] : field([], () => value[name]);
      try {
        result[alias] = select(resolve(args, pageSize) ?? null, inner, [...path, alias]);
      } catch (error) {
        if (!(error instanceof GitHubError)) throw error;
        errors.push({ type: error.type, path: [...path, alias], message: error.message });
        result[alias] = null;
      }
    }
    return result;
  };
  try {
    const { operation, selections } = parse(query, variables);
    const data = select(roots[operation], selections, []);
    return errors.length > 0 ? { data, errors } : { data };
  } catch (error) {
    return { errors: [{ message: error.message }] };
  }
}

function parse(query, variables) {
  const tokens = query.match(/\.\.\.|"(?:[^"\\]|\\.)*"|[$\w]+|[^\s,]/g);
  const take = (token) => tokens[0] === token && tokens.shift();
  const next = (expected) => {
    if (tokens.length === 0 || (expected && tokens[0] !== expected)) throw new Error(`Parse error on "${tokens[0]}"`);
    return tokens.shift();
  };
  const until = (end, read) => {
    const items = [];
    while (!take(end)) items.push(read());
    return items;
  };
  const used = new Set();
  const pairs = (end) => Object.fromEntries(until(end, () => [next(), next(':') && value()]));
  const value = () => {
    const token = next();
    if (token === '{') return pairs('}');
    if (token === '[') return until(']', value);
    if (token[0] !== '$') return /^("|\d|true$|false$|null$)/.test(token) ? JSON.parse(token) : token;
    used.add(token);
    return variables[token.slice(1)];
  };
  const selection = () => {
    if (take('...')) return { on: next('on') && next(), inner: block() };
    const alias = next();
    const name = take(':') ? next() : alias;
    return { alias, name, args: take('(') ? pairs(')') : {}, inner: block() };
  };
  const block = () => (take('{') ? until('}', selection) : null);

  const operation = next();
  const declared = take('(') ? until(')', next).filter((token) => token[0] === '$') : [];
  const selections = block();
  if (String(declared.sort()) !== String([...used].sort()))
    throw new Error(`Variables ${declared} are declared, but ${[...used]} are used`);
  return { operation, selections };
}
