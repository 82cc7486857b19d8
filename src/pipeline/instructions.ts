import appraise from './prompts/appraise.md';
import codeReview from './prompts/code-review.md';
import criteria from './prompts/criteria.md';
import decisions from './prompts/decisions.md';
import document from './prompts/document.md';
import fix from './prompts/fix.md';
import green from './prompts/green.md';
import implement from './prompts/implement.md';
import integration from './prompts/integration.md';
import plan from './prompts/plan.md';
import planSync from './prompts/plan-sync.md';
import red from './prompts/red.md';
import refactor from './prompts/refactor.md';
import report from './prompts/report.md';
import resolve from './prompts/resolve.md';
import review from './prompts/review.md';
import securityReview from './prompts/security-review.md';
import ship from './prompts/ship.md';
import simplify from './prompts/simplify.md';
import split from './prompts/split.md';
import test from './prompts/test.md';
import validate from './prompts/validate.md';
import verify from './prompts/verify.md';

/** What each of our stages asks of its agent. */
export const INSTRUCTIONS: Readonly<Record<string, string>> = {
  implement,
  simplify,
  test,
  document,
  ship,
  fix,
  resolve,
  verify,
  review,
  integration,
  'code-review': codeReview,
  'security-review': securityReview,
  decisions,
  'plan-sync': planSync,
  report,
  red,
  green,
  refactor,
  validate,
  criteria,
  plan,
  split,
  appraise,
};
