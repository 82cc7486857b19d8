// Libraries make a segmenter as they load, which reads Unicode's tables. Most frames never need one.
class LazySegmenter {
  #made;
  #options;

  constructor(...options) {
    this.#options = options;
  }

  segment(text) {
    this.#made ??= new (Reflect.get(Intl, 'Segmenter'))(...this.#options);
    return this.#made.segment(text);
  }
}

export { LazySegmenter as 'Intl.Segmenter' };
