// The demo's story: what the scripted agent writes for each task of a small shop.

export interface Part {
  description: string;
  dependsOn: string[];
  summary: string;
  code: string;
  test: string;
  /** It first writes this code, and only the test stage's `strictTest` shows it to be wrong. */
  mistake?: { code: string; strictTest: string };
  /** It hangs the first time it is started. */
  hangs?: boolean;
}

const testOf = (id: string, names: string, title: string, body: string): string =>
  `import assert from 'node:assert/strict';\nimport { test } from 'node:test';\nimport { ${names} } from '../src/${id}.js';\n\ntest('${title}', () => {\n  ${body}\n});\n`;

const cart = (remove: string): string => `import { find } from './catalog.js';

export const add = (cart, sku) => [...cart, find(sku)];

export function remove(cart, sku) {
  ${remove}
}
`;

export const SHOP: Record<string, Part> = {
  catalog: {
    description: 'List the products and find one by its code',
    dependsOn: [],
    summary: 'Products can be listed and found by code',
    code: `export const products = [
  { sku: 'tea', name: 'Green tea', cents: 450 },
  { sku: 'mug', name: 'Stone mug', cents: 1200 },
];

export const find = (sku) => products.find((product) => product.sku === sku);
`,
    test: testOf('catalog', 'find', 'a product is found by its code', "assert.equal(find('mug').cents, 1200);"),
  },
  accounts: {
    description: 'Open an account with an email address',
    dependsOn: [],
    summary: 'Accounts open with a checked email address',
    code: `export function openAccount(email) {
  if (!email.includes('@')) throw new Error('not an email address');
  return { email: email.toLowerCase() };
}
`,
    test: testOf(
      'accounts',
      'openAccount',
      'an account needs an email address',
      "assert.throws(() => openAccount('nobody'));",
    ),
  },
  'add-cart': {
    description: 'Add a cart with add and remove',
    dependsOn: ['catalog'],
    summary: 'A cart adds and removes one item at a time',
    code: cart(
      'const index = cart.findIndex((item) => item.sku === sku);\n  return cart.filter((_, other) => other !== index);',
    ),
    test: testOf('add-cart', 'add', 'an item is added', "assert.equal(add([], 'tea').length, 1);"),
    mistake: {
      code: cart('return cart.filter((item) => item.sku !== sku);'),
      strictTest: testOf(
        'add-cart',
        'add, remove',
        'removing one of two teas leaves the other',
        "assert.equal(remove(add(add([], 'tea'), 'tea'), 'tea').length, 1);",
      ),
    },
  },
  search: {
    description: 'Search the catalog by name',
    dependsOn: ['catalog'],
    summary: 'Search finds products by any part of the name',
    code: `import { products } from './catalog.js';

export const search = (words) => products.filter(({ name }) => name.toLowerCase().includes(words.toLowerCase()));
`,
    test: testOf('search', 'search', 'letter case does not matter', "assert.equal(search('GREEN')[0].sku, 'tea');"),
    hangs: true,
  },
  coupons: {
    description: 'Take a percentage off with a coupon',
    dependsOn: ['accounts'],
    summary: 'The WELCOME coupon takes 10 % off',
    code: `const PERCENT_OFF = new Map([['WELCOME', 10]]);

export const discounted = (cents, code) => Math.round(cents * (1 - (PERCENT_OFF.get(code) ?? 0) / 100));
`,
    test: testOf(
      'coupons',
      'discounted',
      'a coupon takes its share off',
      "assert.equal(discounted(1000, 'WELCOME'), 900);",
    ),
  },
  checkout: {
    description: 'Total a cart, with a coupon',
    dependsOn: ['add-cart', 'coupons'],
    summary: 'Checkout totals the cart and applies a coupon',
    code: `import { discounted } from './coupons.js';

export const total = (cart, code) => discounted(cart.reduce((sum, item) => sum + item.cents, 0), code);
`,
    test: testOf(
      'checkout',
      'total',
      'the total has the coupon taken off',
      "assert.equal(total([{ cents: 450 }, { cents: 550 }], 'WELCOME'), 900);",
    ),
  },
};
