/** A line in the combined format, made from its number alone. */
export function accessLine(n, url = `/page/${n % 97}?n=${n}`) {
  const status = [200, 200, 200, 304, 404, 500][n % 6];
  const second = String(n % 60).padStart(2, "0");
  return `192.0.2.${n % 250} - - [05/Mar/2024:10:00:${second} +0000] "GET ${url} HTTP/1.1" ${status} ${n % 5000} "-" "curl/8.5.0"\n`;
}

export function accessLog(count, line = accessLine) {
  return Array.from({ length: count }, (_, n) => line(n)).join("");
}
