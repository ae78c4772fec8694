// Goes through the explorer in Firefox, saves two screenshots, and prints what it saw as JSON.

const [puppeteer, executablePath, url, file, folder] = process.argv.slice(2);

async function tour(page) {
  const seen = { errors: [] };
  const settle = () => page.waitForSelector("#results[aria-busy=false]");
  const texts = (selector) => page.$$eval(selector, (all) => all.map((one) => one.textContent));
  const note = async (name, selector) => {
    await settle();
    seen[name] = await texts(selector);
  };
  page.setDefaultTimeout(0);
  page.on("pageerror", (error) => seen.errors.push(error.message));
  await page.setViewport({ width: 1360, height: 1000 });
  await page.goto(url);
  await note("opening", "#tiles b");
  await page.focus("#owes-0-slider");
  await page.keyboard.press("PageUp");
  await note("after a larger debt", "#tiles b");
  await page.screenshot({ path: `${folder}/pair.png` });
  await (await page.$("#file")).uploadFile(file);
  await page.waitForSelector("#own-file");
  await note("from a file", "#tiles b");
  await page.select("#example", "September 2008: Lehman fails");
  await settle();
  [seen.Lehman] = await texts("#headline");
  await page.screenshot({ path: `${folder}/system.png` });
  await page.click("#map tbody button");
  [seen.Citigroup] = await texts("#headline");
  return seen;
}

async function main() {
  const browser = await require(puppeteer).launch({ browser: "firefox", executablePath });
  try {
    console.log(JSON.stringify(await tour(await browser.newPage())));
  } finally {
    await browser.close();
  }
}

main();
