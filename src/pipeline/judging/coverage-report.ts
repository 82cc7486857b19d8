// Reads lcov and Cobertura reports.
import { unescapeXml } from '../../text/xml.ts';

/** How often each line that can run was run. */
export type Hits = Map<number, number>;

export interface CoverageReport {
  /** Folders that its paths may start from. */
  sources: string[];
  files: Map<string, Hits>;
}

const TAG = /<(\/?)(source|class|methods|line)(?=[\s>])([^<>]*)>([^<]*)/g;

/** It has no files if the text is neither. */
export function readCoverageReport(text: string): CoverageReport {
  return text.trimStart().startsWith('<') ? readCobertura(text) : readLcov(text);
}

export function addHits(hits: Hits, line: number, times: number): void {
  if (Number.isInteger(line) && !Number.isNaN(times)) hits.set(line, (hits.get(line) ?? 0) + Math.max(0, times));
}

export function hitsOf(files: Map<string, Hits>, file: string): Hits {
  const hits = files.get(file) ?? new Map();
  files.set(file, hits);
  return hits;
}

function readLcov(text: string): CoverageReport {
  const files = new Map<string, Hits>();
  let hits: Hits | null = null;
  for (const raw of text.split('\n')) {
    const line = raw.trim();
    if (line.startsWith('SF:')) hits = hitsOf(files, line.slice(3));
    else if (line === 'end_of_record') hits = null;
    else if (line.startsWith('DA:') && hits) {
      const [number, times] = line.slice(3).split(',');
      addHits(hits, Number(number), Number(times));
    }
  }
  return { sources: [], files };
}

function readCobertura(text: string): CoverageReport {
  const report: CoverageReport = { sources: [], files: new Map() };
  let hits: Hits | null = null;
  // A method's own lines repeat the class's, and istanbul gives them the count of calls.
  let inMethods = false;
  for (const [, closes, tag, attributes = '', content = ''] of text.matchAll(TAG)) {
    const attribute = (name: string): string | undefined =>
      new RegExp(`\\s${name}=(?:"([^"]*)"|'([^']*)')`).exec(attributes)?.slice(1).join('');
    if (tag === 'methods') inMethods = !closes && !attributes.endsWith('/');
    else if (tag === 'class') hits = closes ? null : hitsOf(report.files, unescapeXml(attribute('filename') ?? ''));
    else if (closes) continue;
    else if (tag === 'source') report.sources.push(unescapeXml(content.trim()));
    else if (hits && !inMethods) addHits(hits, Number(attribute('number')), Number(attribute('hits')));
  }
  return report;
}
