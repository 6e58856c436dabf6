// Tells the server the browser's time zone, for users who have not chosen one.
const zone = Intl.DateTimeFormat().resolvedOptions().timeZone || "";
const secure = location.protocol === "https:" ? "; Secure" : "";
document.cookie = `faultweb_zone=${encodeURIComponent(zone)}; Path=/; Max-Age=31536000; SameSite=Lax${secure}`;
