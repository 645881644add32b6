"""The headers that ERP systems and planners give to each field. Case, spacing, accents and No/Number do not matter."""


def names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(",") if name.strip())


ORDER = names("""
    Order No, Order, Order ID, Work Order, Work Order No, Work Order ID, WO, WO No, Job, Job No, Job ID,
    Production Order, Production Order No, Prod Order, Prod Order No, Manufacturing Order, MO, MO No, Shop Order,
    Shop Order No, Process Order, Auftrag, Auftragsnr, Auftrag Nr, Fertigungsauftrag, Produktionsauftrag, FA Nr, AUFNR,
    OF, No OF, Ordre, Ordre de fabrication, Commande, No commande, No de commande, Numéro de commande, Orden,
    No orden, No de orden, Número de orden, Orden de producción, Pedido, Ordine, Commessa, Ordem, Zlecenie,
    Nr zlecenia, Zakázka, Заказ, 订单号, 工单号, 注文番号, 製造指図, 주문번호
""")
ORDER_AT_A_PINCH = names("Sales Order, Sales Order No, SO, SO No, PO, PO No, Reference, Ref, No, Name, Order Name")
FAMILY = names("""
    Product Family, Family, Part Family, Setup Family, Family ID, Family Name, Setup Group, Familie, Produktfamilie,
    Teilefamilie, Rüstfamilie, Rüstgruppe, Famille, Familia, Famiglia, Rodzina
""")
PART = names("""
    Product, Product ID, Product Code, Product Name, Product No, Product Type, Product Group, Part, Part No, Part ID,
    Part Name, Item, Item No, Item ID, Item Code, Material, Material No, SKU, Article, Article No, Stock Code, Artikel,
    Artikelnr, Produkt, Produktgruppe, Teil, Teilenr, MATNR, Produit, Producto, Artículo, Articolo, Prodotto,
    Produto, Wyrób, Изделие, 产品, 物料, 品目, 품목
""")
QUANTITY = names("""
    Qty, Order Qty, Qty Ordered, Ordered Qty, Open Qty, Qty Open, Remaining Qty, Qty Remaining, Planned Qty,
    Target Qty, Required Qty, Qty Required, Total Qty, Work Order Qty, WO Qty, Job Qty, Production Qty, Qnty, Pieces,
    Pcs, Menge, Auftragsmenge, Sollmenge, Gesamtmenge, Stückzahl, Stueckzahl, Stück, Anzahl, GAMNG, Quantité, Qté,
    Cantidad, Quantità, Qtà, Quantidade, Qtd, Aantal, Antal, Ilość, Množství, Количество, 数量, 수량
""")
DUE = names("""
    Due Date, Due, Date Due, Due By, Due On, Due At, Due Time, Due Date Time, Deadline, Delivery Date, Delivery,
    Required Date, Date Required, Required By, Need Date, Need By, Need By Date, Requested Date, Promise Date,
    Promised Date, Ship Date, Ship By, Req Due Date, Termin, Liefertermin, Lieferdatum, Fällig, Fällig am, Fälligkeit,
    Fälligkeitsdatum, Endtermin, Eckendtermin, Bedarfstermin, Wunschtermin, GLTRP, Échéance, Date d'échéance,
    Date de livraison, Délai, Fecha de entrega, Fecha entrega, Vencimiento, Scadenza, Data consegna, Data di consegna,
    Data de entrega, Prazo, Leverdatum, Leveransdatum, Срок, 交期, 交货日期, 納期, 납기
""")
RELEASE = names("""
    Release Date, Release Time, Released, Release At, Earliest Start, Earliest Start Date, Not Before, Available From,
    Material Available, Material Date, Ready Date, Ready Time, Freigabe, Freigabedatum, Freigabetermin,
    Frühester Start, Verfügbar ab, Début au plus tôt, Fecha de liberación, Data rilascio
""")
MACHINE = names("""
    Machine, Machine ID, Machine No, Machine Name, Work Center, Work Centre, Workstation, Station, Equipment,
    Equipment ID, Resource, Resource ID, Maschine, Arbeitsplatz, ARBPL, Anlage, Poste de travail, Poste de charge,
    Máquina, Centro de trabajo, Macchina, Centro di lavoro, Maszyna, 设备, 設備
""")
SETUP = names("Setup Time, Changeover, Changeover Time, Rüstzeit, Temps de réglage, Tiempo de preparación")
