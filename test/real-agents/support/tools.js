import path from 'node:path';

/** The call of whichever tool the CLI offers for a step, or undefined if it offers none. */
export function toolCall(step, offered, worktree) {
  const pick = (table) => {
    const name = Object.keys(table).find((each) => offered.includes(each));
    return name && { name, args: table[name] };
  };
  if (step.wait) return { name: 'wait_agent', namespace: 'collaboration', args: {} };
  if (step.delegate && offered.includes('spawn_agent'))
    return { name: 'spawn_agent', namespace: 'collaboration', args: { task_name: 'look', message: step.delegate } };
  if (step.delegate) {
    const task = { description: 'Look around', prompt: step.delegate };
    return pick({
      Agent: { ...task, subagent_type: 'general-purpose' },
      task: offered.includes('create')
        ? { ...task, name: 'look', agent_type: 'general-purpose', mode: 'sync' }
        : { ...task, subagent_type: 'general' },
      invoke_agent: { agent_name: 'generalist', prompt: step.delegate },
    });
  }
  if (offered.includes('exec')) {
    // Codex has one free-form tool that takes JavaScript, which calls the real tools.
    const { name, args } = toolCall(step, ['exec_command', 'apply_patch'], worktree);
    return { name: 'exec', args: `text(await tools.${name}(${JSON.stringify(args)}));` };
  }
  const shell = (command) => {
    const described = { command, description: 'Run a command' };
    const escalation = step.escalate && { sandbox_permissions: 'require_escalated', justification: 'May I run this?' };
    return pick({
      Bash: described,
      bash: described,
      run_shell_command: described,
      exec_command: { cmd: command, ...escalation },
    });
  };
  if (step.shell) return shell(step.shell);

  const file = path.resolve(worktree, step.read ?? step.write);
  if (step.read) {
    const readers = { Read: { file_path: file }, read_file: { file_path: file }, read: { filePath: file } };
    return pick({ ...readers, view: { path: file } }) ?? shell(`cat ${step.read}`);
  }
  const { content, replaces } = step;
  // Copilot's `create` refuses a file that exists.
  if (replaces && offered.includes('create'))
    return { name: 'edit', args: { path: file, old_str: replaces, new_str: content } };
  return pick({
    Write: { file_path: file, content },
    write_file: { file_path: file, content },
    write: { filePath: file, content },
    create: { path: file, file_text: content },
    apply_patch: `*** Begin Patch\n*** Add File: ${step.write}\n${content.replace(/^(?=.)/gm, '+')}*** End Patch`,
  });
}
