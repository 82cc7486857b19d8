// The person's settings for a CLI are read, never written, so that what we pass for one launch can keep them in force.
import { homedir } from 'node:os';
import type * as z from 'zod';
import type { Environment } from '../system/environment.ts';
import { readPart } from '../system/files.ts';
import { parseJson } from '../text/json.ts';

const LARGEST_FILE_BYTES = 2 ** 22;
/** Each matches strings too, so that what is inside one is passed over. */
const COMMENT = /("(?:[^"\\]|\\.)*")|\/\/.*|\/\*[\s\S]*?\*\//g;
const TRAILING_COMMA = /("(?:[^"\\]|\\.)*")|,(?=\s*[}\]])/g;

export function homeOf(env: Environment): string {
  return env.HOME || homedir();
}

/** Undefined if the file is missing or not of that shape. */
export function readSettings<Shape>(file: string, schema: z.ZodType<Shape>): Shape | undefined {
  return parseSettings(readPart(file, 0, LARGEST_FILE_BYTES).toString(), schema);
}

/** JSON that may have comments and trailing commas. */
export function parseSettings<Shape>(text: string, schema: z.ZodType<Shape>): Shape | undefined {
  return schema.safeParse(parseJson(text.replace(COMMENT, '$1').replace(TRAILING_COMMA, '$1'))).data;
}
