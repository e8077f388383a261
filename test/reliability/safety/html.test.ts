import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { execa } from 'execa';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { runCommand } from '../../../cli/program.js';
import { htmlReport, inject, readResults } from '../../../index.js';
import { folder, tensor } from '../../support/fixtures.js';
import { FASHION } from '../../support/networks.js';

const SPEC = { design: 'array', rows: 2, cols: 3 };

let browser;

beforeAll(async () => {
  const executablePath =
    process.env.CHROMIUM ?? (await execa('sh', ['-c', 'command -v chromium'])).stdout;
  browser = await chromium.launch({ executablePath, args: ['--disable-quic'] });
});

afterAll(() => browser.close());

/** Opens the page at a phone's width, and checks that it loads nothing else and fits. */
async function shown(html) {
  const url = pathToFileURL(join(folder({ 'r.html': html }), 'r.html')).href;
  const page = await browser.newPage({ viewport: { width: 420, height: 800 } });
  const requests = [];
  page.on('request', (request) => requests.push(request.url()));
  await page.goto(url);
  expect([requests, await page.title()]).toEqual([[url], 'Fault campaign: array']);
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBeLessThanOrEqual(420);
  return page;
}

const texts = (page, selector) => page.locator(selector).allTextContents();

it('opens with three sentences, and shows the counts in words and on axes', async () => {
  const results = await inject(SPEC, {}, { faults: 3000 });
  const page = await shown(htmlReport(results, { rawFit: 100 }));
  const { silent, hang } = results.outcomes;
  expect(await texts(page, 'h1 + #conclusion span')).toEqual([
    expect.stringContaining(
      `3,000 faults injected into this array, ${((silent + hang) / 30).toFixed(2)}%`,
    ),
    expect.stringContaining('diagnostic coverage'),
    expect.stringContaining('protect first is the input and result buffers'),
  ]);
  const counts = await texts(page, '#outcomes td:nth-child(3)');
  expect(counts.map((text) => Number(text.replace(',', '')))).toEqual(
    Object.values(results.outcomes),
  );
  expect(await page.locator('.notice').innerText()).toContain('not a certificate');
  const headings = await texts(page, 'h2, th, figcaption, td:first-child');
  expect(headings.filter((text) => /falseAlarm|actType|^(pe|io)\b/.test(text))).toEqual([]);
  const cells = await Promise.all(
    (await page.locator('.heat i').all()).map((cell) => cell.boundingBox()),
  );
  expect([new Set(cells.map(({ y }) => y)).size, new Set(cells.map(({ x }) => x)).size]).toEqual([
    2, 3,
  ]);
  const plots = await page.locator('.plot').count();
  expect(plots).toBeGreaterThan(5);
  for (const axis of ['.x-title', '.y-title']) expect(await page.locator(axis).count()).toBe(plots);
});

it('folds long tables away, and shows a file name as text', async () => {
  const file = `<img src=x onerror="document.title='run'">.csv`;
  const operands = { a: { ...tensor([9, 2]), source: { file } }, w: tensor([2, 3]) };
  const results = await inject(SPEC, operands, { faults: 3000 });
  const page = await shown(htmlReport(results));
  const fault = page.locator('.silent-fault').first();
  expect(await fault.isVisible()).toBe(false);
  await page.getByText('Show all 100 rows').click();
  await fault.locator('summary').click();
  const command = await fault.locator('code').innerText();
  expect(command).toContain('<img src=x');
  expect(command).toContain(results.silent[0][0]);
});

it('says in a line that a section has nothing to show', async () => {
  const page = await shown(
    htmlReport(await inject({ ...SPEC, check: 'hardened' }, {}, { faults: 500 })),
  );
  expect(await page.locator('#conclusion').innerText()).toMatch(
    /^None of the 500 faults.* below 0.76%/,
  );
  expect(await texts(page, 'h2 + p')).toEqual(
    expect.arrayContaining([
      'No register had such a fault.',
      'No fault in a processing element went unnoticed.',
      'No fault was silent.',
      expect.stringContaining('no failure rate without --raw-fit'),
    ]),
  );
  expect(await page.locator('.heat').count()).toBe(0);
});

it('has what it takes to repeat a campaign on a network', async () => {
  const selection = { limit: 2, faults: 70, part: 'pe', upsets: '1-2', seed: 5 };
  const results = await inject({ design: 'array' }, {}, { ...FASHION, ...selection });
  const page = await shown(htmlReport(results));
  const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
  const facts = (await texts(page, '.facts td')).join('\n');
  const digest = (file) => createHash('sha256').update(readFileSync(file)).digest('hex');
  const wanted = [
    `Systolith ${version} ran`,
    results.campaign.id,
    digest(FASHION.model),
    digest(FASHION.inputs),
  ];
  for (const text of wanted) expect(facts).toContain(text);
  expect(Date.now() - Date.parse(/^\d{4}-.*Z$/m.exec(facts)[0])).toBeLessThan(600_000);
  const line = (await page.locator('#command').innerText()).replace('systolith ', '');
  const { stdout } = await execa('sh', ['-c', `printf '%s\\n' ${line}`]);
  const { json } = await runCommand(stdout.split('\n'));
  expect([json.campaign.id, json.outcomes]).toEqual([results.campaign.id, results.outcomes]);
});

it("reports on a release's results, which do not say how they were made", async () => {
  const page = await shown(htmlReport(readResults('test/released/0be95e4/shard-1.json')));
  expect(await page.locator('#command').innerText()).toContain('--faults 24 --shard 1/2');
  expect(await page.locator('.facts').innerText()).toContain('do not say which version');
});
