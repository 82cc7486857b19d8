// The report of the `criteria` stage, in the form that its prompt asks for.
import type { ContractFindings } from '../../tasks/formats/contract-record.ts';
import { oneLine, shorten } from '../../text/printable.ts';

export interface Report
  extends Pick<ContractFindings, 'criteria' | 'amendments' | 'issues' | 'deviations' | 'handoff'> {
  patterns: { id: string; location: string; note: string }[];
}

/** All of it goes into the journal with every record of the run. */
const LONGEST_ENTRY = 600;
const MOST_OF_A_KIND = 40;
const VERDICT = /^([^\s:]+) ?[:|—–-] ?(not[ _-]met|unmet|met)\b[ :|.—–-]*(.*)$/i;

export function readReport(text: string): Report {
  const lines = text.split(/\r\n?|\n/).map((line) =>
    oneLine(line)
      .replace(/^[-*+] /, '')
      .replace(/^\*\*([^*]+)\*\*/, '$1')
      .replace(/\*\*((?:not )?met)\*\*/i, '$1'),
  );
  const all = (kind: string): string[] =>
    lines
      .flatMap((line) => new RegExp(`^${kind}: ?(.+)$`, 'i').exec(line)?.[1] ?? [])
      .filter((entry) => !/^none\.?$/i.test(entry))
      .slice(0, MOST_OF_A_KIND)
      .map((entry) => shorten(entry, LONGEST_ENTRY));
  return {
    criteria: lines.flatMap((line) => {
      const [, id, verdict = '', evidence = ''] = VERDICT.exec(line) ?? [];
      return id === undefined ? [] : [{ id, met: /^met$/i.test(verdict), evidence: shorten(evidence, LONGEST_ENTRY) }];
    }),
    patterns: all('pattern').map((entry) => {
      const [id = '', location = '', ...note] = entry.split('|').map((part) => part.trim().replace(/^`|`$/g, ''));
      return { id, location, note: note.join(' | ') };
    }),
    amendments: all('amendment'),
    issues: all('issue'),
    deviations: all('deviation'),
    handoff: all('hand-?off'),
  };
}
