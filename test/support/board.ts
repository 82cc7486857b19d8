const LATER = {
  'In Progress': 'Started | Task Doc | Status',
  Testing: 'Task Doc | Test Report | Status',
  Approved: 'Task Doc | Feature Doc | Test Report | Approved',
  'Ready to Ship': 'Branch | PR | Merged | Task Doc',
  Shipped: 'PR | Release | Shipped',
};

/** A TASKS.md whose tasks are numbered from 1, and all planned. */
export function boardFile(names) {
  const section = (name, columns) => {
    const header = `| ID | Task | ${columns} |`;
    return `\n## ${name}\n\n${header}\n${header.replace(/[^|]/g, '-')}\n`;
  };
  const rows = names.map((name, at) => {
    const file = `${String(at + 1).padStart(3, '0')}-${name}.md`;
    return `| ${at + 1} | ${name} | HIGH | [${file}](docs/task/${file}) | Jan 5 |\n`;
  });
  const later = Object.entries(LATER).map(([name, columns]) => section(name, columns));
  return `# Tasks\n${section('Planned', 'Priority | Task Doc | Created')}${rows.join('')}${later.join('')}`;
}
