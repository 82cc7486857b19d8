// The build inlines these files as strings.
declare module '*.md' {
  const text: string;
  export default text;
}

declare module '*.example' {
  const text: string;
  export default text;
}
