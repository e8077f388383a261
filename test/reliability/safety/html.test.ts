import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { execa } from 'execa';
import { chromium } from 'playwright-core';
import { expect, it, onTestFinished } from 'vitest';
import { htmlReport, inject } from '../../../index.js';
import { folder, tensor } from '../../support/fixtures.js';

it('shows a campaign in a browser, with nothing from elsewhere and file names as text', async () => {
  const file = `<img src=x onerror="document.title='run'">.csv`;
  const operands = { a: { ...tensor([9, 2]), source: { file } }, w: tensor([2, 3]) };
  const results = await inject({ design: 'array', rows: 2, cols: 3 }, operands, { faults: 3000 });
  const url = pathToFileURL(
    join(folder({ 'r.html': htmlReport(results, { rawFit: 100 }) }), 'r.html'),
  ).href;

  const executablePath =
    process.env.CHROMIUM ?? (await execa('sh', ['-c', 'command -v chromium'])).stdout;
  const browser = await chromium.launch({ executablePath, args: ['--disable-quic'] });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 420, height: 800 } });
  const requests = [];
  page.on('request', (request) => requests.push(request.url()));
  await page.goto(url);

  expect([requests, await page.title()]).toEqual([[url], 'Fault campaign: array']);
  const shown = await page.locator('#outcomes td:nth-child(3)').allTextContents();
  expect(shown.map((text) => Number(text.replace(',', '')))).toEqual(
    Object.values(results.outcomes),
  );
  expect(await page.locator('.notice').innerText()).toContain('not a certificate');
  const cells = await Promise.all(
    (await page.locator('.heat i').all()).map((cell) => cell.boundingBox()),
  );
  expect([new Set(cells.map(({ y }) => y)).size, new Set(cells.map(({ x }) => x)).size]).toEqual([
    2, 3,
  ]);
  await page.locator('summary').first().click();
  const command = await page.locator('details code').first().innerText();
  expect(command).toContain('<img src=x');
  expect(command).toContain(results.silent[0][0]);
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBeLessThanOrEqual(420);
});
