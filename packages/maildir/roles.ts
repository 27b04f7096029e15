/** A Maildir does not record which folder is for what, so it is told from the names that mail programs give them. */
import { FOLDER_ROLES, type FolderRole } from "#protocol";

/** Best first. The first is also the name of the folder that is created when there is none. */
const NAMES: Record<FolderRole, string> = {
  drafts: `Drafts, Draft, Entwürfe, Brouillons, Borradores, Bozze, Rascunhos, Concepten, Utkast, Kladder, Luonnokset,
    Kopie robocze, Wersje robocze, Koncepty, Piszkozatok, Taslaklar, Черновики, Чернетки, Πρόχειρα, 下書き, 草稿,
    草稿箱, 임시 보관함`,
  sent: `Sent, Sent Items, Sent Messages, Sent Mail, sent-mail, Gesendet, Gesendete Elemente, Gesendete Objekte,
    Envoyés, Éléments envoyés, Messages envoyés, Enviados, Elementos enviados, Itens Enviados, Enviadas, Posta inviata,
    Inviata, Inviati, Verzonden, Verzonden items, Skickat, Sendt, Sendte elementer, Lähetetyt, Wysłane,
    Elementy wysłane, Odeslané, Odeslaná pošta, Elküldött elemek, Gönderilmiş Öğeler, Отправленные, Надіслані,
    Απεσταλμένα, 送信済み, 送信済みアイテム, 已发送, 已发送邮件, 寄件備份, 보낸 편지함`,
  archive: `Archive, Archives, Archiv, Archivo, Archivio, Arquivo, Archief, Arkiv, Arkisto, Archiwum, Archívum, Arşiv,
    Архив, Архів, アーカイブ, 归档, 封存, 보관함`,
  junk: `Junk, Spam, Junk E-mail, Junk Email, Junk Mail, Bulk Mail, Junk-E-Mail, Spamverdacht, Courrier indésirable,
    Indésirables, Pourriel, Correo no deseado, Posta indesiderata, Lixo Eletrônico, Ongewenste e-mail, Skräppost,
    Søppelpost, Uønsket mail, Roskaposti, Wiadomości-śmieci, Nevyžádaná pošta, Levélszemét, Спам, Нежелательная почта,
    迷惑メール, 垃圾邮件, 垃圾郵件, 스팸`,
  trash: `Trash, Deleted Items, Deleted Messages, Papierkorb, Gelöschte Elemente, Gelöschte Objekte, Gelöscht,
    Corbeille, Éléments supprimés, Papelera, Elementos eliminados, Cestino, Posta eliminata, Lixeira, Itens Excluídos,
    Prullenbak, Verwijderde items, Papperskorg, Papperskorgen, Papirkurv, Roskakori, Kosz, Elementy usunięte, Koš,
    Törölt elemek, Çöp Kutusu, Корзина, Удаленные, Кошик, ゴミ箱, ごみ箱, 削除済みアイテム, 已删除, 已删除邮件, 垃圾桶,
    휴지통`,
};

/** Where IMAP clients and imports from Gmail put such folders, best first. */
const PARENTS = ["", "inbox/", "[gmail]/", "[google mail]/"];

function namesFor(role: FolderRole): string[] {
  return NAMES[role].split(/,\s+/);
}

export function defaultNameFor(role: FolderRole): string {
  return NAMES[role].slice(0, NAMES[role].indexOf(","));
}

/** Each role goes to one folder at most. */
export function assignRoles(names: readonly string[]): Map<string, FolderRole> {
  // Of "Sent" and "sent", the one that sorts first wins.
  const byKey = new Map(names.toReversed().map((name) => [name.normalize().toLowerCase(), name]));
  const roles = new Map<string, FolderRole>();
  for (const role of FOLDER_ROLES) {
    const candidates = PARENTS.flatMap((parent) => namesFor(role).map((name) => parent + name.toLowerCase()));
    const name = byKey.get(candidates.find((key) => byKey.has(key)) ?? "");
    if (name) roles.set(name, role);
  }
  return roles;
}
