import { refusal } from '../../errors.ts';
import type { Command } from '../options.ts';

export const run: Command = () => Promise.reject(refusal('this command is not built yet'));
