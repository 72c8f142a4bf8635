// Numbers, times and loads as people read and type them.

const DAY = 86400;
const UNITS_OF_TIME = { d: DAY, h: 3600, m: 60, s: 1 };

const NUMBERS = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const SHORT_NUMBERS = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

const whole = (number) => NUMBERS.format(number);
const compact = (number) => SHORT_NUMBERS.format(number);
const counted = (number, noun) => `${whole(number)} ${noun}${Math.round(number) === 1 ? "" : "s"}`;
const fixed = (number, digits) => number.toFixed(digits).replace(/^-(?=[0.]*$)/, "");
const percent = (share) => `${fixed(100 * share, share > 0 && share < 0.0995 ? 1 : 0)}%`;
const ratio = (part, total) => (total > 0 ? part / total : 0);

const ACTIVITY_NAMES = {
  driving: "Driving",
  turning: "Turning",
  handling: "Handling",
  waiting: "Waiting",
  charging: "Charging",
  parked: "Parked",
};

/** What a robot carries, as `bolt, 2 × nut`. */
function loadText(load) {
  const units = new Map();
  for (const { product } of load) units.set(product, (units.get(product) ?? 0) + 1);
  return [...units].map(([product, count]) => (count > 1 ? `${count} × ${product}` : product)).join(", ");
}

/** A moment, as `4:05.5`, `1:04:05.5` or `2d 01:04:05.5`. */
function clockText(time, digits = 0) {
  const [wholeSeconds, fraction] = time.toFixed(digits).split(".");
  const seconds = Number(wholeSeconds);
  const [days, hours, minutes] = [seconds / DAY, (seconds / 3600) % 24, (seconds / 60) % 60].map(Math.floor);
  const two = (number) => String(number).padStart(2, "0");
  const lead = days ? `${days}d ${two(hours)}:${two(minutes)}` : hours ? `${hours}:${two(minutes)}` : minutes;
  return `${lead}:${two(seconds % 60)}${fraction ? `.${fraction}` : ""}`;
}

/** A length of time in its two largest units, as `2d 1h` or `4m 5s`. */
function spanText(seconds) {
  const units = Object.entries(UNITS_OF_TIME);
  for (const [index, [name, size]] of units.slice(0, -1).entries()) {
    const [lesserName, lesser] = units[index + 1];
    const rounded = Math.round(seconds / lesser) * lesser;
    if (rounded < size) continue;
    const rest = (rounded % size) / lesser;
    return `${Math.floor(rounded / size)}${name}${rest ? ` ${rest}${lesserName}` : ""}`;
  }
  return `${Number(seconds.toFixed(1))}s`;
}

/** The seconds in `90`, `1h 30m`, `1:30:00` or `2d 01:30:00`; NaN for anything else. */
function parseTime(text) {
  const number = String.raw`\d+(?:\.\d+)?`;
  const form = new RegExp(String.raw`^((?:${number}\s*[dhms]\s*)*)((?:\d+:){0,2}${number})?$`);
  const [typed, parts, clock = "0"] = form.exec(text.trim().toLowerCase()) ?? [];
  if (!typed) return NaN;
  let seconds = clock.split(":").reduce((sum, field) => 60 * sum + Number(field), 0);
  for (const [, count, unit] of parts.matchAll(/([\d.]+)\s*([dhms])/g))
    seconds += count * UNITS_OF_TIME[unit];
  return seconds;
}
