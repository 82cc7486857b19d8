// The JSON Schema of agentdeck.yaml: the shapes from the loader's schema, and the words from the manual's table.
import * as z from 'zod';

const SCALAR = ['string', 'number', 'boolean'];

export function settingsJsonSchema(settingsSchema, manual) {
  const schema = z.toJSONSchema(settingsSchema, { io: 'input', target: 'draft-7', override: widen });
  for (const [name, description] of descriptionsIn(manual)) {
    const setting = name.split('.').reduce((group, key) => group?.properties?.[key], schema);
    if (setting) setting.description = description;
  }
  for (const group of Object.values(schema.properties)) {
    group.description ??= Object.entries(group.properties ?? {})
      .map(([name, { description }]) => (description ? `${name}: ${description}` : name))
      .join('\n');
  }
  return { $schema: schema.$schema, title: 'agentdeck.yaml', ...schema, type: ['object', 'null'] };
}

/** Adds the forms that the loader converts before it validates. */
function widen({ zodSchema, jsonSchema }) {
  // A file lies over the user's own and the defaults, which may supply the rest of a group.
  delete jsonSchema.required;
  if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
  const converts = zodSchema instanceof z.ZodPipe && zodSchema.in instanceof z.ZodTransform;
  if (converts)
    jsonSchema.type = [...new Set([jsonSchema.type, jsonSchema.type === 'object' ? 'string' : SCALAR].flat())];
  if (zodSchema instanceof z.ZodBoolean) {
    jsonSchema.type = ['boolean', 'string'];
    jsonSchema.pattern = '^([Yy]es|[Nn]o|[Oo]n|[Oo]ff)$';
  }
  // A name with no value changes nothing.
  for (const setting of Object.values(jsonSchema.properties ?? {}))
    if (setting.type && !setting.enum && !setting.const) setting.type = [...new Set([setting.type, 'null'].flat())];
}

function descriptionsIn(manual) {
  return manual
    .split('\n')
    .filter((line) => line.startsWith('| `'))
    .flatMap((line) => {
      const [names, usual = '', meaning = ''] = line
        .split(/(?<!\\)\|/)
        .slice(1)
        .map((cell) =>
          cell
            .trim()
            .replace(/\[([^\]]*)\]\(([^)#]*)[^)]*\)/g, (_, text, page) => `${text} (docs/${page || 'settings.md'})`),
        );
      const description = [usual && `Default: ${usual}`, meaning].filter(Boolean).join('; ');
      return [...names.matchAll(/`([^`]+)`/g)].map(([, name]) => [name, description]);
    });
}
