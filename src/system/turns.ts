export type InTurn = <Result>(work: () => Promise<Result>) => Promise<Result>;

/** Runs pieces of work one after another, in the order they were handed in. */
export function turns(): InTurn {
  let last: Promise<unknown> = Promise.resolve();
  return (work) => {
    const result = last.then(work);
    last = result.catch(() => undefined);
    return result;
  };
}
