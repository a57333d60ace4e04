// Package announce tells the group about this node, as seldom as will do.
//
// A [Greeter] sends hellos, by which nodes meet, stay known and learn which ways lead
// between them. [Contacts] has the addresses to greet where no peer is known yet. A [Catalog]
// lists the shares on offer. A [Reporter] says what this node holds and lacks of the shares that
// are in play, which is all the feedback that senders get.
package announce
