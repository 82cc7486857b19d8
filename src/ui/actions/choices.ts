// What the person can do with a task that has stopped, and making new ones.
import { newJob } from '../../tasks/job.ts';
import { oneLine } from '../../text/printable.ts';
import { wrap } from '../spans.ts';
import { ask, askForText, type Handlers, tell } from './controls.ts';
import { onTask, withConsent } from './work.ts';

export const CHOICES: Handlers = {
  answer: onTask((controls, { id, run }) =>
    askForText(controls, `Answer ${run?.stage} of ${oneLine(id)}`, (answer) =>
      withConsent(controls, (consent) => controls.client.ask('resume', { task: id, answer, consent })),
    ),
  ),
  skip: onTask((controls, { id, run: view }) => {
    const run = (): unknown => withConsent(controls, (consent) => controls.client.ask('skip', { task: id, consent }));
    ask(controls, {
      title: `Skip ${view?.stage} of ${oneLine(id)}?`,
      body: (width) => wrap('It goes on with the next stage. Whoever approves it is told.', width),
      answers: [{ action: 'confirm', label: 'skip', run }],
    });
  }),
  abort: onTask((controls, { id }) =>
    ask(controls, {
      title: `Abort ${oneLine(id)}?`,
      body: (width) =>
        wrap('Its work is saved under a ref, its worktree and branch go, and it is pending again.', width),
      answers: [{ action: 'confirm', label: 'abort', run: () => controls.client.ask('abort', { task: id }) }],
    }),
  ),
  new: (controls) =>
    askForText(controls, 'Side job: NAME, then a prompt or none for a shell', (text) => {
      const [name = ''] = text.split(' ');
      const task = newJob(name, text.slice(name.length).trim());
      return withConsent(controls, async (consent) => {
        const { id } = await controls.client.ask('side', { task, numbered: false, consent });
        controls.store.setState({ selected: id, typing: task.description === '' });
      });
    }),
  add: (controls, { snapshot }) =>
    askForText(controls, `New task for ${snapshot.taskFile}`, async (description) => {
      const { ids } = await controls.client.ask('add', {
        tasks: [{ description, dependsOn: [], files: [], acceptance: [] }],
      });
      controls.store.setState({ selected: ids[0] ?? null });
      tell(controls, `Added ${ids[0]} to ${snapshot.taskFile}.`);
    }),
};
