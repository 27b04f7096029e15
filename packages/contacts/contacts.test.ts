import iconv from "iconv-lite";
import { describe, expect, it } from "vitest";
import { formatVcards, importContacts, matcherFor, mergeContacts } from "./index.ts";

const JOERG = {
  name: "Jörg Müller",
  addresses: ["joerg@example.org", "jm@example.net"],
  phones: ["+49 30 1234"],
  organization: "Müller, Söhne",
  note: 'Says "hi";\nlikes tea',
};
const NOTE = '"Says ""hi"";\nlikes tea"';

const FILES = {
  Gmail: `First Name,Middle Name,Last Name,Phonetic First Name,Nickname,Organization Name,Notes,Labels,E-mail 1 - Label,E-mail 1 - Value,Phone 1 - Label,Phone 1 - Value
Jörg,,Müller,Yorg,Jo,"Müller, Söhne",${NOTE},* myContacts,* Home,joerg@example.org ::: jm@example.net,Mobile,+49 30 1234
`,
  "older Gmail": `Name,Given Name,Family Name,Notes,E-mail 1 - Type,E-mail 1 - Value,E-mail 2 - Type,E-mail 2 - Value,Phone 1 - Type,Phone 1 - Value,Organization 1 - Name
Jörg Müller,Jörg,Müller,${NOTE},* Work,joerg@example.org,,jm@example.net,Mobile,+49 30 1234,"Müller, Söhne"
`,
  Outlook: `"Title","First Name","Middle Name","Last Name","Company","Business Fax","Mobile Phone","E-mail Address","E-mail Type","E-mail Display Name","E-mail 2 Address","Notes"
"","Jörg","","Müller","Müller, Söhne","+49 30 9","+49 30 1234","joerg@example.org","SMTP","Jörg (joerg@example.org)","jm@example.net",${NOTE}
`,
  "German Outlook": `Anrede;Vorname;Nachname;Firma;Mobiltelefon;E-Mail-Adresse;E-Mail-Typ;E-Mail: Angezeigter Name;E-Mail 2: Adresse;Notizen
;Jörg;Müller;Müller, Söhne;+49 30 1234;joerg@example.org;SMTP;Jörg;jm@example.net;${NOTE}
;;;;;;;;;
`,
  Thunderbird: `First Name,Last Name,Display Name,Nickname,Primary Email,Secondary Email,Screen Name,Work Phone,Mobile Number,Organization,Notes,
J.,M.,Jörg Müller,,joerg@example.org,jm@example.net,,,+49 30 1234,"Müller, Söhne",${NOTE},
`,
  "vCard 3.0": `BEGIN:VCARD
VERSION:3.0
N:Müller;Jörg;;;
item1.EMAIL;type=INTERNET:jm@example.net
item2.EMAIL;type=INTERNET;type=pref:joerg@exam
 ple.org
TEL:+49 30 1234
ORG:Müller\\, Söhne;
NOTE:Says "hi"\\;\\nlikes tea
PHOTO;ENCODING=b:AAAA
 AAAA
END:VCARD
`,
  "vCard 4.0": `begin:vcard
version:4.0
fn:Jörg Müller
email;label="a:b":joerg@example.org
email:jm@example.net
tel;value=uri:tel:+49 30 1234
org:Müller;Söhne
note:Says "hi";\\Nlikes tea
end:vcard`,
  "vCard 2.1": `BEGIN:VCARD
VERSION:2.1
FN;CHARSET=UTF-8;ENCODING=QUOTED-PRINTABLE:=4A=C3=B6rg M=C3=
=BCller
EMAIL;PREF;INTERNET:joerg@example.org
EMAIL:jm@example.net
TEL;CELL:+49 30 1234
ORG;CHARSET=Windows-1252;QUOTED-PRINTABLE:M=FCller, S=F6hne
NOTE;ENCODING=QUOTED-PRINTABLE:Says "hi";=0D=0A=
likes tea
END:VCARD
`,
};

const read = (text, encoding = "utf-8", options = {}) => importContacts(iconv.encode(text, encoding), options);

describe.each(Object.entries(FILES))("the file of %s", (_, text) => {
  it.each(["utf-8", "utf-16", "utf-16be", "windows-1252"])("is read in %s", (encoding) => {
    expect(read(text.replaceAll("\n", "\r\n"), encoding).contacts).toEqual([JOERG]);
  });
});

describe("an import", () => {
  it.each([
    ["windows-1251", "Иван Петров"],
    ["shift_jis", "山田太郎"],
    ["gb18030", "张伟明"],
    ["windows-1250", "Michał Wałęsa"],
  ])("asks before it reads %s", (encoding, name) => {
    const text = `Name,Email\n${name},a@example.org\n`;
    expect(() => read(text, encoding)).toThrow("unknown_encoding");
    expect(read(text, encoding, { encoding }).contacts[0].name).toBe(name);
  });

  it("says when it assumed a code page, and believes a vCard that names one", () => {
    expect(read(FILES.Outlook, "windows-1252").assumedEncoding).toBe("windows-1252");
    const card = "BEGIN:VCARD\nFN;CHARSET=windows-1251:Иван\nEND:VCARD";
    expect(read(card, "windows-1251").contacts[0].name).toBe("Иван");
  });

  it("finds the columns of Thunderbird in a language it does not know", () => {
    const headings = Array.from({ length: 37 }, (_, column) => `Sarake ${column}`);
    const { contacts } = read(`${headings}\nAda,Moss,Ada Moss,,ada@example.org\n`);
    expect(contacts).toMatchObject([{ name: "Ada Moss", addresses: ["ada@example.org"] }]);
  });

  it("reads a table in a Markdown fence, and takes a fence in a note for text", () => {
    expect(read(`Here it is:\n\n\`\`\`csv\n${FILES.Gmail}\`\`\`\nAnything else?\n`).contacts).toEqual([JOERG]);
    const { contacts } = read('Name,Notes,Email\nAda,"\n```\nx\n```\n",a@example.org\nBo,,b@example.org\n');
    expect(contacts).toMatchObject([{ note: "```\nx\n```" }, { name: "Bo" }]);
  });

  it("takes 1,000 columns and no more", () => {
    const table = (columns) => `Email${",".repeat(columns - 1)}\nada@example.org\n`;
    expect(read(table(1000)).contacts).toHaveLength(1);
    expect(() => read(table(1001))).toThrow("unknown_format");
  });

  it("keeps what is no address in the note, and reports it", () => {
    expect(read("sep=;\nName;Email\nAda;/o=Exchange/cn=ada\n")).toEqual({
      contacts: [{ name: "Ada", addresses: [], phones: [], organization: "", note: "/o=Exchange/cn=ada" }],
      invalidAddresses: ["/o=Exchange/cn=ada"],
    });
  });

  it.each([
    ["", "unknown_format at line 0"],
    ["Dear Ada,\nhello.", "unknown_format at line 0"],
    ["PK\x03\x04\0\0\x08", "unknown_format at line 0"],
    ['Name,Email\n"Ada,a@example.org', "malformed at line 2"],
    ["BEGIN:VCARD\nFN:A\nEND:VCARD\nBEGIN:VCARD\nFN:B", "malformed at line 4"],
  ])("refuses %j", (text, fault) => expect(() => read(text)).toThrow(fault));
});

it("reads back its own export, whose lines are at most 75 bytes", () => {
  const contacts = [
    JOERG,
    { ...JOERG, name: "李, 小龙\\;", note: `${"龙 ".repeat(80)}\nEND:VCARD` },
    { name: "", addresses: ["a@bücher.example"], phones: [], organization: "", note: "" },
  ];
  const text = formatVcards(contacts.map((contact, id) => ({ ...contact, id: `${id}` })));
  expect(read(text).contacts).toEqual(contacts);
  expect(Math.max(...text.split("\r\n").map((line) => Buffer.byteLength(line)))).toBeLessThanOrEqual(75);
});

it("completes known people, and keeps apart two who share a mailbox", () => {
  const first = mergeContacts([], [JOERG, { ...JOERG, name: "Eva Müller" }]);
  expect(first).toMatchObject({ added: 2, updated: 0 });
  expect(mergeContacts(first.contacts, [JOERG])).toEqual({ contacts: first.contacts, added: 0, updated: 0 });
  const more = mergeContacts(first.contacts, [{ ...JOERG, addresses: ["JM@example.net", "new@example.org"] }]);
  expect(more).toMatchObject({ added: 0, updated: 1 });
  expect(more.contacts[0].addresses).toEqual([...JOERG.addresses, "new@example.org"]);
});

it("matches every word, whatever its case and accents", () => {
  expect(["MULL jo", "jörg net", "eva"].map((search) => matcherFor(search)([JOERG.name, ...JOERG.addresses]))).toEqual([
    true,
    true,
    false,
  ]);
});
