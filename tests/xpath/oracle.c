/* Answers the queries on standard input, one a line, with libxml2: a line for each.
 * A node is written as its number in document order, and an attribute as that of its owner and its name. */
#include <libxml/parser.h>
#include <libxml/xpathInternals.h>
#include <stdint.h>
#include <stdio.h>

static intptr_t number_nodes(xmlNodePtr node, intptr_t next) {
    for (; node; node = node->next) {
        node->_private = (void *)next++;
        next = number_nodes(node->children, next);
    }
    return next;
}

static void print_node(xmlNodePtr node) {
    if (node->type != XML_ATTRIBUTE_NODE) {
        printf(" %ld", (long)(intptr_t)node->_private);
    } else if (node->ns) {
        printf(" %ld@%s:%s", (long)(intptr_t)node->parent->_private, node->ns->prefix, node->name);
    } else {
        printf(" %ld@%s", (long)(intptr_t)node->parent->_private, node->name);
    }
}

int main(int argc, char **argv) {
    xmlDocPtr document = argc == 2 ? xmlReadFile(argv[1], NULL, XML_PARSE_NONET) : NULL;
    if (!document) return 1;
    number_nodes(document->children, 1);
    xmlXPathContextPtr context = xmlXPathNewContext(document);
    xmlXPathRegisterNs(context, BAD_CAST "p", BAD_CAST "urn:p");

    static char query[1 << 16];
    while (fgets(query, sizeof query, stdin)) {
        context->node = (xmlNodePtr)document;
        xmlXPathObjectPtr value = xmlXPathEvalExpression(BAD_CAST query, context);
        if (!value) return 1;
        switch (value->type) {
        case XPATH_NODESET:
            printf("nodes");
            for (int i = 0; value->nodesetval && i < value->nodesetval->nodeNr; i++) {
                print_node(value->nodesetval->nodeTab[i]);
            }
            break;
        case XPATH_NUMBER: printf("number %.17g", value->floatval); break;
        case XPATH_BOOLEAN: printf("boolean %s", value->boolval ? "true" : "false"); break;
        default: printf("string %s", value->stringval);
        }
        printf("\n");
        xmlXPathFreeObject(value);
    }
    return 0;
}
