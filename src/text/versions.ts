/** For the versions of programs, such as 2.38 and 2.39.5. */
export function atLeast(version: string, oldest: string): boolean {
  return version.localeCompare(oldest, 'en', { numeric: true }) >= 0;
}
