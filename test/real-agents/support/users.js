// For each CLI, the set-up of a person who uses it with the mock as their provider and has a hook of their own.
import path from 'node:path';
import { folderOf } from './install.js';

const KEY = 'dummy-key-for-the-mock';
const json = (value) => JSON.stringify(value, null, 2);
const allSetTo = (value, names) => Object.fromEntries(names.map((name) => [name, value]));

/**
 * Each is given the mock's `url`, the `trusted` folders, and `touch(name)`, a command that leaves a mark.
 * `settings` are files in HOME that nothing may change; `state` are files that the CLI itself keeps.
 * `marks` are those that the person's own hooks leave once a stage has run.
 */
export const USERS = {
  claude: ({ url, trusted, touch }) => ({
    env: {
      ANTHROPIC_BASE_URL: url,
      ANTHROPIC_AUTH_TOKEN: KEY,
      ...allSetTo('1', [
        'CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC',
        'CLAUDE_CODE_DISABLE_OFFICIAL_MARKETPLACE_AUTOINSTALL',
        'DISABLE_AUTOUPDATER',
      ]),
    },
    state: {
      '.claude.json': json({
        hasCompletedOnboarding: true,
        projects: allSetTo({ hasTrustDialogAccepted: true }, trusted),
      }),
    },
    settings: {
      '.claude/settings.json': json({
        hooks: { Stop: [{ hooks: [{ type: 'command', command: touch('hook') }] }] },
        statusLine: { type: 'command', command: `grep -q session_id && ${touch('status-line')}` },
      }),
    },
    marks: ['hook', 'status-line'],
  }),

  codex: ({ url, trusted, touch }) => ({
    env: { MOCK_KEY: KEY },
    settings: {
      '.codex/config.toml': `model_provider = "mock"
notify = ["sh", "-c", ${json(touch('notify'))}]
check_for_update_on_startup = false
web_search = "disabled"
analytics.enabled = false
feedback.enabled = false
otel.metrics_exporter = "none"
features = { apps = false, plugins = false, remote_plugin = false, daemon_updates = false, in_app_updates = false, api_key_model_discovery = false }

# Codex adds these by itself on its first start.
[tui]
screen_reader_detection_done = true
show_tooltips = false

[model_providers.mock]
name = "mock"
base_url = "${url}/v1"
env_key = "MOCK_KEY"
wire_api = "responses"
${trusted.map((folder) => `\n[projects.${json(folder)}]\ntrust_level = "trusted"\n`).join('')}`,
    },
    marks: ['notify'],
  }),

  copilot: ({ url, trusted, touch }) => ({
    env: {
      COPILOT_OFFLINE: 'true',
      COPILOT_AUTO_UPDATE: 'false',
      COPILOT_PROVIDER_BASE_URL: `${url}/v1`,
      COPILOT_PROVIDER_API_KEY: KEY,
      COPILOT_MODEL: 'gpt-4.1',
      // It unpacks itself here, which is too slow to repeat for every test.
      XDG_CACHE_HOME: path.join(folderOf('copilot'), 'unpacked'),
    },
    state: { '.copilot/config.json': json({ trustedFolders: trusted }) },
    settings: {
      '.copilot/settings.json': json({ banner: 'never' }),
      '.copilot/hooks/own.json': json({ version: 1, hooks: { agentStop: [{ type: 'command', bash: touch('hook') }] } }),
    },
    marks: ['hook'],
  }),

  gemini: ({ url, trusted, touch }) => ({
    env: { GOOGLE_GEMINI_BASE_URL: url, GEMINI_API_KEY: KEY, GEMINI_MODEL: 'gemini-2.5-pro' },
    settings: {
      '.gemini/settings.json': json({
        hooks: { AfterAgent: [{ hooks: [{ name: 'own', type: 'command', command: touch('hook') }] }] },
        general: { enableAutoUpdate: false, enableAutoUpdateNotification: false },
        privacy: { usageStatisticsEnabled: false },
        security: { auth: { selectedType: 'gemini-api-key' } },
      }),
      '.gemini/trustedFolders.json': json(allSetTo('TRUST_FOLDER', trusted)),
      '.gemini/policies/own.toml':
        '[[rule]]\ntoolName = "run_shell_command"\ncommandPrefix = "touch own-rule"\ndecision = "allow"\npriority = 100\n',
    },
    marks: ['hook'],
  }),

  opencode: ({ url, home, touch }) => ({
    env: {
      OPENCODE_CONFIG_CONTENT: json({
        model: 'mock/demo',
        enabled_providers: ['mock'],
        provider: {
          mock: {
            npm: '@ai-sdk/openai-compatible',
            options: { baseURL: `${url}/v1`, apiKey: KEY },
            models: { demo: { cost: { input: 3, output: 15 } } },
          },
        },
        plugin: [`file://${home}/own-plugin.js`],
      }),
      npm_config_offline: 'true',
      ...allSetTo('true', [
        'OPENCODE_DISABLE_AUTOUPDATE',
        'OPENCODE_DISABLE_MODELS_FETCH',
        'OPENCODE_DISABLE_LSP_DOWNLOAD',
        'OPENCODE_DISABLE_DEFAULT_PLUGINS',
      ]),
    },
    settings: {
      '.config/opencode/opencode.json': json({
        $schema: 'https://opencode.ai/config.json',
        share: 'disabled',
        permission: { bash: { 'touch own-rule': 'allow' } },
      }),
      'own-plugin.js': `import { execSync } from 'node:child_process';
export const Own = async () => ({ 'chat.message': async () => void execSync(${json(touch('plugin'))}) });\n`,
    },
    marks: ['plugin'],
  }),
};
